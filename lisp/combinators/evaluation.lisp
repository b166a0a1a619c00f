; Evaluation by SK-translation (Cohen 2005), in three stages. Currying turns if, get, set and progn
; into applications of constants. Abstraction removes the variables. Linking (see linking.lisp) makes
; the combinator term executable.

;;; (sk-eval term [algorithm])  Runs a strict program with effects through nary (the default), ski, bcn or safe.
(de sk-eval (term . options) (%sk-export (%sk-run term options)))

;;; (sk-function term [algorithm])  As sk-eval, for a term whose value is a function: a Lisp function.
(de sk-function (term . options)
  (let ((value (%sk-run term options)))
    (if (%closure-p value) (%sk-export value) (%fail "not a function" value))))

(de %sk-run (term options)
  (let ((algorithm (if options (car options) 'nary)))
    (when (cdr options) (%fail "wrong number of arguments" (cons term options)))
    (unless (memq algorithm '(ski bcn safe nary))
      (%fail "not an algorithm that keeps effects in order (ski, bcn, safe or nary)" algorithm))
    (funcall (%sk-link (%flat (%translate algorithm (%sk-curry term (eq algorithm 'nary))))) ())))

; Lisp passes all the arguments at once.
(de %sk-export (value)
  (if (%closure-p value)
      (lambda arguments
        (let ((result value))
          (while arguments (setq result (funcall result (nextl arguments))))
          (%sk-export result)))
      value))

; Unless if is lazy, its branches are frozen under a λ, and ite thaws one.
; A place in the store is a new symbol, so that each run has its own.
(de %sk-curry (term lazy-if)
  (let ((store (make-hash-table-eq)))
    (flet ((access (kind name)
             (%record kind (or (gethash name store) (puthash name store (%alias name)))))
           (frozen (branch) (list 'lambda (list (%alias 'u)) branch)))
      (%check-term
       term
       (lambda (term check)
         (match-case term
           ((if :test :then :else)
            (if lazy-if
                (%applied 'if (cdr term) check)
                (%applied 'ite (list test (frozen then) (frozen else)) check)))
           ((get (?is %can-be-bound :name)) (list (access '%get name) 0))
           ((set (?is %can-be-bound :name) :value) (list (access '%set name) (funcall check value)))
           ((progn :first !rest)
            (letn sequence ((first (funcall check first)) (rest rest))
              (if rest `((progn ,first) ,(sequence (funcall check (car rest)) (cdr rest))) first)))
           ((or if get set progn ((or if get set progn) . _))
            (%fail "not (if test then else), (get name), (set name value) or (progn form…)" term))
           ((or () lambda S K I B C N (?is %sk-arity) (not (?is symbolp))) ())
           ((?is %combinator-arity) (funcall check (%sk-definition term)))
           (_ (%fail "unbound variable" term))))))))

; The λ-term for a combinator that the evaluator lacks.
(de %sk-definition (combinator)
  (let (variables)
    (repeat (%combinator-arity combinator) (newl variables (%alias 'x)))
    (list 'lambda variables (reduce-combinators (cons combinator variables)))))
