; λ-terms, and the two shapes that they take inside this library.
;
; A checked term is an atom, (lambda (x) body) or a binary application (m n). Each of its bound
; variables is a new symbol, which no constant can be mistaken for, and knows its level: the number
; of λs around its own, plus one.
;
; A folded term has no λ. Its applications are records, which rules take for atoms, and each knows
; the highest level in it and how pure it is.

(de %level (x) (and (symbolp x) (getprop x '%level)))

(de %new-variable (name level)
  (let ((variable (%alias name)))
    (putprop variable level '%level)
    variable))

(de %applied (function arguments convert)
  (while arguments (setq function (list function (funcall convert (nextl arguments)))))
  function)

; dialect is called on each constant and on each list that starts with one, with a function that
; checks a part. It gives the checked term, or () if it has nothing to say.
(de %check-term (term dialect)
  (let ((scope (make-hash-table-eq)))
    (flet ((check (term level)
             (cond ((and (symbolp term) (gethash term scope)))
                   ((and dialect
                         (not (gethash (if (consp term) (car term) term) scope))
                         (funcall dialect term (lambda (part) (check part level)))))
                   (t (match-case term
                        ((lambda ((?+ (?is %can-be-bound :names))) :body) (bind names body (1+ level)))
                        ((lambda . _) (%fail "not (lambda (variable…) body)" term))
                        ((:function _ !_)
                         (%applied (check function level) (cdr term) (lambda (part) (check part level))))
                        ((or () lambda (_ . _)) (%fail "not a term" term))
                        (_ term)))))
           (bind (names body level)
             (let* ((name (car names)) (hidden (gethash name scope)) (variable (%new-variable name level)))
               (puthash name scope variable)
               (prog1 (list 'lambda
                            (list variable)
                            (if (cdr names) (bind (cdr names) body (1+ level)) (check body level)))
                      (puthash name scope hidden)))))
      (check (%finite term) 0))))

(de %can-be-bound (name) (and name (symbolp name) (neq name 'lambda)))

(de %folded-p (term) (%record-p term '%application))

(de %halves (term) (and (%folded-p term) (list (%field term 1) (%field term 2))))

(de %highest-level (term) (if (%folded-p term) (%field term 3) (or (%level term) 0)))

; Cohen's purity test: how many more arguments a term can take before anything is computed.
; It is negative if evaluating the term computes something already.
(de %room (term)
  (cond ((%folded-p term) (%field term 4))
        ((%level term) 0)
        ((memq term '(+ - * < = progn)) 1)
        ((eq term 'ite) 2)
        (t (1- (or (%combinator-arity term) 1)))))

(de %fold (function argument)
  (let ((left (%highest-level function)) (right (%highest-level argument)))
    (%record '%application function argument
             (if (< left right) right left)
             (if (< (%room argument) 0) -1 (1- (%room function))))))

; A checked or folded term with no λ, written (f a b).
(de %flat (term)
  (let (arguments)
    (while (or (consp term) (%folded-p term))
      (let ((halves (if (consp term) term (%halves term))))
        (newl arguments (%flat (cadr halves)))
        (setq term (car halves))))
    (if arguments (cons term arguments) term)))

;;; (applications term)  The number of binary applications in a term.
(de applications (term)
  (letn count ((term (%check-term term ())) (total 0))
    (match-case term
      ((lambda _ :body) (count body total))
      ((:m :n) (count m (count n (1+ total))))
      (_ total))))
