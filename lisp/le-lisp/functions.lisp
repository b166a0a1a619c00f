; The functions of the library le-lisp on data. Like the prelude's, each is compiled when first needed.

;;; (makearray size… x)  Vectors of vectors, with so many elements at each level, and x in each place.
(de makearray (size . others)
  (if others
      (let ((array (makevector size ())))
        (dotimes (index size array) (vset array index (apply #'makearray others))))
      size))

;;; (aref array index…)  The element of an array. It is a place.
(de aref (array . indices)
  (dolist (index indices array) (setq array (vref array index))))

;;; (aset array index… x)  Changes an element of an array, and gives x.
(de aset (array index operand . others)
  (if others
      (apply #'aset (vref array index) operand others)
      (vset array index operand)))

;;; (%structures)
; From the name of each structure to its fields, as (name form), the inherited ones first.
(let ((table (make-hash-table-eq)))
  (de %structures () table))

;;; (%parent-structure name)
; The structure #:a:b extends a.
(de %parent-structure (name)
  (match-case (split name ":")
    (("#" :only _) (concat only))
    (("#" !path _) (concat (join (cons "#" path) ":")))
    (_ ())))

;;; (symbol package name)  The symbol #:package:name, or the name alone if the package is ().
(de symbol (package name)
  (cond ((eqstring package "") (concat name))
        ((eq (index "#:" package) 0) (concat package ":" name))
        (t (concat "#:" package ":" name))))

;;; (new structure)  A new structure, by the name of its kind.
(de new (structure) (funcall (symbol structure 'make)))

;;; (scale a b c)  a times b, over c, as an integer.
(de scale (a b c) (div (* a b) c))

;;; (cirlist x…)  A circular list of the arguments.
(de cirlist elements (nconc elements elements))

;;; (placdl cons x)  Makes the list of x the cdr of the cons, and gives that list.
(de placdl (cons x) (cdr (rplacd cons (list x))))

;;; (adjoin x list)  The list, with x in front unless it has it already, by eq.
(de adjoin (x list) (if (memq x list) list (cons x list)))

;;; (subsetp a b)  t if b has each element of a, by eq.
(de subsetp (a b) (and (every (lambda (x) (memq x b)) a) t))

;;; (eprogn forms)  Evaluates a list of forms, and gives the last value.
(de eprogn (forms)
  (let (value)
    (dolist (form forms value) (setq value (eval form)))))

;;; (evlis forms)  The list of the values of a list of forms.
(de evlis (forms) (mapcar #'eval forms))

;;; (synonym name original)  Gives a name the function or the macro that another has now.
(de synonym (name original) (%synonym name original))

;;; (princh x [n])  Writes a one-character atom n times, or once.
(de princh (x . count)
  (apply #'princn (cascii x) count)
  x)

;;; (prinflush x…)  The same as prin.
(de prinflush data (apply #'prin data))

;;; (readch)  The next character, as a one-character atom.
(de readch () (ascii (readcn)))

;;; (peekch)  The same, which stays unread.
(de peekch () (ascii (peekcn)))

;;; (readline)  The codes of the next line.
(de readline () (pname (readstring)))
