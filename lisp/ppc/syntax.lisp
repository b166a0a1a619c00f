; The terms of the pure pattern calculus (Jay and Kesner; Balabonski 2008), read and written.
;
; A parsed term is a constant (an integer, a constructor, a free matchable, _ or bottom), or one of
;   (variable binder)  (matchable binder)  (global name)  (apply f a)  (view f p)
;   (function style clause…)
; A clause is (binders pattern body), and the style is the word that the program used: case, cases or
; lambda. A binder is a list (name) that is known by its identity, so no name can be captured.
; A clause binds matchables in its pattern, and variables in its body.

(de %ppc-matchable-p (x) (and x (symbolp x) (> (plength x) 1) (eq (sref x 0) #/^)))

(de %ppc-constant-p (x)
  (or (integerp x)
      (memq x '(_ bottom))
      (%ppc-matchable-p x)
      (and x (symbolp x) (> (plength x) 0) (neq (sref x 0) (lowercase (sref x 0))))))

(de %ppc-name-p (x)
  (and x (symbolp x) (not (%ppc-constant-p x)) (not (memq x '(case cases lambda view ^)))))

(de %ppc-parse (term)
  (let ((scope (make-hash-table-eq)))
    (flet ((parse (term)
             (match-case term
               ((case . :clause) (list 'function 'case (clause clause term)))
               ((cases !clauses) (mcons 'function 'cases (each-clause clauses)))
               ((lambda ((?+ (?is %ppc-name-p :names))) :body) (curried names body))
               ((lambda . _) (%fail "not (lambda (name…) body)" term))
               ((view :function :pattern) (list 'view (parse function) (parse pattern)))
               ((view . _) (%fail "not (view function pattern)" term))
               ((:function _ !_)
                (let ((result (parse function)) (arguments (cdr term)))
                  (while arguments (setq result (list 'apply result (parse (nextl arguments)))))
                  result))
               ((?is %ppc-constant-p) (or (car (gethash term scope)) term))
               ((?is %ppc-name-p) (or (car (gethash term scope)) (list 'global term)))
               (_ (%fail "not a term" term))))
           (curried (names body)
             (let ((binder (list (car names))))
               `(function lambda
                          ((,binder)
                           (matchable ,binder)
                           ,(within 'variable (list binder)
                                    (lambda () (if (cdr names) (curried (cdr names) body) (parse body))))))))
           (each-clause (clauses)
             (and clauses (cons (clause (car clauses) (car clauses)) (each-clause (cdr clauses)))))
           (clause (clause whole)
             (match-case clause
               (((!_ :name !_ :name !_) _ _) (%fail (catenate "a case binds " name " twice") whole))
               ((((?* (?is %ppc-name-p :names))) :pattern :body)
                (let ((binders (mapcar #'list names)))
                  (list binders
                        (within 'matchable binders (lambda () (parse pattern)))
                        (within 'variable binders (lambda () (parse body))))))
               (_ (%fail "not a list of names, a pattern and a body" whole))))
           (within (kind binders parse-part)
             (let ((keys (mapcar (lambda ((name)) (if (eq kind 'matchable) (concat '^ name) name)) binders)))
               (mapc (lambda (key binder) (puthash key scope (cons (list kind binder) (gethash key scope))))
                     keys binders)
               (prog1 (funcall parse-part)
                      (mapc (lambda (key) (puthash key scope (cdr (gethash key scope)))) keys)))))
      (parse (%finite term)))))

; Replaces the binders that an a-list names by what (convert value) gives. Nothing in the replacements
; can be captured: whatever is free in them has a binder that no clause has.
(de %ppc-substitute (term bindings convert)
  (flet ((part (term) (%ppc-substitute term bindings convert))
         (under (binders term)
           ; A recursive function may hold a copy of itself, with the same binders.
           (let ((visible (if (any (lambda (binder) (assq binder bindings)) binders)
                              (mapcan (lambda (pair) (unless (memq (car pair) binders) (list pair))) bindings)
                              bindings)))
             (if visible (%ppc-substitute term visible convert) term))))
    (match-case term
      (((or variable matchable) :binder)
       (let ((binding (assq binder bindings)))
         (if binding (funcall convert (cdr binding)) term)))
      (((and :kind (or apply view)) :left :right) (list kind (part left) (part right)))
      ((function :style . :clauses)
       (mcons 'function style
              (mapcar (lambda ((binders pattern body)) (list binders (under binders pattern) (under binders body)))
                      clauses)))
      (_ term))))

; A parsed term, written flat. A binder keeps its name unless that is free somewhere in the term, or
; taken by a binder around it.
(de %ppc-write (term)
  (let ((taken (make-hash-table-eq)) (names (make-hash-table-eq)) (suffixes (make-hash-table-eq)))
    (flet ((reserve-free (term)
             (match-case term
               ((global :name) (puthash name taken t))
               ((?is %ppc-matchable-p) (puthash (concat (substring term 1)) taken t))
               (((or variable matchable) _) ())
               ((:first . :rest) (reserve-free first) (reserve-free rest))
               (_ ())))
           (name-of (binder)
             (or (gethash binder names)
                 (let* ((stem (car binder)) (name stem))
                   (while (gethash name taken)
                     (setq name (concat stem (puthash stem suffixes (1+ (gethash stem suffixes 0))))))
                   (puthash name taken t)
                   (puthash binder names name))))
           (scoped (binders write-parts)
             (let ((hidden (mapcar (lambda (binder) (prog1 (gethash binder names) (puthash binder names ()))) binders))
                   (spellings (mapcar #'name-of binders)))
               (prog1 (cons spellings (funcall write-parts))
                      (mapc (lambda (binder name spelling) (puthash binder names name) (puthash spelling taken ()))
                            binders hidden spellings))))
           (clause ((binders . parts)) (scoped binders (lambda () (mapcar #'write parts))))
           (write (term)
             (match-case term
               ((apply _ _)
                (let (arguments)
                  (while (and (consp term) (eq (car term) 'apply))
                    (newl arguments (caddr term))
                    (setq term (cadr term)))
                  (mapcar #'write (cons term arguments))))
               ((variable :binder) (name-of binder))
               ((matchable :binder) (concat '^ (name-of binder)))
               ((global :name) name)
               ((view . :parts) (cons 'view (mapcar #'write parts)))
               ((function lambda (:binders _ :body))
                (match-case (clause (list binders body))
                  (((:name) (lambda :others :inner)) (list 'lambda (cons name others) inner))
                  (:parts (cons 'lambda parts))))
               ((function case :only) (cons 'case (clause only)))
               ((function cases . :clauses) (cons 'cases (mapcar #'clause clauses)))
               ((matching :binders :found :pairs :body :otherwise)
                `(matching
                  ,@(scoped binders
                            (lambda ()
                              (list (if (listp found)
                                        (mapcar (lambda ((binder . value)) (list (name-of binder) (write value)))
                                                (reverse found))
                                        found)
                                    (mapcar (lambda (pair) (mapcar #'write pair)) pairs)
                                    (write body))))
                  ,@(unless (eq otherwise 'bottom) (list (write otherwise)))))
               (_ term))))
      (reserve-free term)
      (write term))))

(defvar %ppc-definitions (make-hash-table-eq))

;;; (ppc-define name term)  Names a term of the pattern calculus; neither is evaluated.
(defmacro ppc-define (name term) `(%ppc-define ',name ',term))

(de %ppc-define (name term)
  (unless (%ppc-name-p name) (error 'ppc-define "not a name for a variable" name))
  (puthash name %ppc-definitions (%ppc-parse term))
  name)

(de %ppc-primitive-p (name)
  (and (memq name '(+ - * quotient modulo < =)) (not (gethash name %ppc-definitions))))

(de %ppc-definition (name) (or (gethash name %ppc-definitions) (%fail "unbound variable" name)))

; show gives the parsed term for an operand that is refused.
(de %ppc-compute (operator a b show)
  (cond ((and (integerp a) (integerp b))
         (selectq operator
           (+ (+ a b))
           (- (- a b))
           (* (* a b))
           (quotient (quotient a b))
           (modulo (modulo a b))
           (< (if (< a b) 'True 'False))
           (= (if (= a b) 'True 'False))))
        ((or (eq a 'bottom) (eq b 'bottom)) 'bottom)
        (t (%fail (catenate "not an integer, for " operator) (%ppc-write (funcall show (if (integerp a) b a)))))))
