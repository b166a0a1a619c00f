; The explicit pattern calculus, one rule at a time (Balabonski 2008, §4.2, in the order of §5.1).
; It works by substitution and shares nothing, which makes it the plain definition of the machines.
;
; A match under way is a term too: (matching binders found pairs body otherwise). found is an a-list
; or the word failure, pairs lists the (pattern argument) still to compare, and otherwise stands for
; the clauses that remain. A step is (rule term); () says that there is none to take.

;;; (ppc-steps term)  The steps of the explicit pattern calculus, a list of (rule term).
(de ppc-steps (term)
  (letn next ((step (%ppc-step (%ppc-parse term))) (steps ()))
    (if step
        (next (%ppc-step (cadr step)) (cons (list (car step) (%ppc-write (cadr step))) steps))
        (%nreverse steps))))

; The step of a part, as a step of the term that (rebuild part) makes.
(de %ppc-inside (step rebuild) (and step (list (car step) (funcall rebuild (cadr step)))))

(de %ppc-step (term) (or (%ppc-head-step term) (%ppc-argument-step term)))

(de %ppc-argument-step (term)
  (when (%ppc-compound-p term)
    (let (((head last) (cdr term)))
      (or (%ppc-inside (%ppc-argument-step head) (lambda (head) (list 'apply head last)))
          (%ppc-inside (%ppc-step last) (lambda (last) (list 'apply head last)))))))

; For a term that has no head step.
(defmatch %ppc-compound-p
  (((apply (not (global _)) _)) t)
  ((_) ()))

(defmatch %ppc-head-step
  (((global (?is %ppc-primitive-p))) ())
  (((global :name)) (list 'unfold (%ppc-definition name)))
  (((apply (function :style . :clauses) :argument)) (list 'start (%ppc-start style clauses argument)))
  (((apply (apply (global (?is %ppc-primitive-p :name)) :a) :b))
   (flet ((operation (a b) `(apply (apply (global ,name) ,a) ,b)))
     (or (%ppc-inside (%ppc-head-step a) (lambda (a) (operation a b)))
         (%ppc-inside (%ppc-head-step b) (lambda (b) (operation a b)))
         (list 'compute (%ppc-compute name a b #'identity)))))
  (((apply bottom _)) '(fail bottom))
  (((apply (and :view (view . _)) _)) (%fail "a view cannot be applied" (%ppc-write view)))
  (((apply :function :argument))
   (%ppc-inside (%ppc-head-step function) (lambda (function) (list 'apply function argument))))
  (((matching :binders :found :pairs :body :otherwise))
   (cond ((consp (and (listp found) pairs))
          (%ppc-inside (%ppc-compare binders found (caar pairs) (cadar pairs) (cdr pairs))
                       (lambda ((found . pairs)) (list 'matching binders found pairs body otherwise))))
         ((and (listp found) (= (length found) (length binders)))
          (list 'substitute (%ppc-substitute body found #'identity)))
         (t (list 'fail otherwise))))
  ((_) ()))

; The pattern is about to be reduced under its binders, so they are replaced by new ones.
(de %ppc-start (style clauses argument)
  (if (null clauses)
      'bottom
      (let* (((binders pattern body) (car clauses))
             (fresh (mapcar #'copylist binders)))
        (flet ((renamed (kind term)
                 (%ppc-substitute term (pairlis binders fresh ()) (lambda (binder) (list kind binder)))))
          (list 'matching fresh () (list (list (renamed 'matchable pattern) argument)) (renamed 'variable body)
                (if (cdr clauses) `(apply (function ,style ,@(cdr clauses)) ,argument) 'bottom))))))

; One step on the first pair of a match: (rule (found . pairs)).
(de %ppc-compare (binders found pattern argument pairs)
  (flet ((with-pair (pattern argument) (mcons found (list pattern argument) pairs))
         (failure () (list 'clash (cons 'failure pairs))))
    (or (%ppc-inside (%ppc-head-step pattern) (lambda (pattern) (with-pair pattern argument)))
        (match-case pattern
          ('_ (list 'wildcard (cons found pairs)))
          ((?where (matchable :binder) (memq binder binders))
           (if (assq binder found) (failure) (list 'bind (cons (acons binder argument found) pairs))))
          ((view :function :inner) (list 'view (with-pair inner (list 'apply function argument))))
          ((or (function . _) (global _) (apply (global _) _)) (failure))
          (_ ()))
        (%ppc-inside (%ppc-head-step argument) (lambda (argument) (with-pair pattern argument)))
        (match-case (list pattern argument)
          (((apply :p :q) (and (?is %ppc-compound-p) (apply :u :v)))
           (list 'decompose (mcons found (list p u) (list q v) pairs)))
          ((or (?where ((matchable :one) (matchable :other)) (eq one other)) ((?is atom :constant) :constant))
           (list 'constant (cons found pairs)))
          (_ (failure))))))
