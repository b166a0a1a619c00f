; The strict and the lazy machine (Balabonski 2008, §3.1 and §5.1). They differ in one place,
; %ppc-operand: the first evaluates an operand at once, the second leaves a thunk, which a match forces
; only as far as its pattern looks and which then keeps its value for all who share it.
;
; An environment is an a-list from binders to operands. A value is a constant, or one of
;   (matchable binder)  made afresh for each match, and known by its identity
;   (data value operand)  (view operand operand)  (closure function environment)
;   (primitive name [operand])
; An operand is a value, (thunk term . environment) or, once that is forced, (forced . value).

(defvar %ppc-lazy ())

; The operand for each definition that this run has met.
(defvar %ppc-globals ())

;;; (ppc-eval term [machine])  The value of a term of the pattern calculus, by the strict (default) or the lazy machine.
(de ppc-eval (term . options)
  (let ((%ppc-lazy (match-case options
                     ((or () (strict)) ())
                     ((lazy) t)
                     ((:other) (%fail "not a machine (strict or lazy)" other))
                     (_ (%fail "wrong number of arguments" (cons term options)))))
        (%ppc-globals (make-hash-table-eq)))
    (%ppc-write (%ppc-result (%ppc-value (%ppc-parse term) ())))))

(de %ppc-value (term environment)
  (match-case term
    ((apply :function :argument)
     (%ppc-apply (%ppc-value function environment) (%ppc-operand argument environment)))
    (((or variable matchable) :binder) (%ppc-force (cassq binder environment)))
    ((function . _) (list 'closure term environment))
    ((global :name)
     (%ppc-force (or (gethash name %ppc-globals)
                     (puthash name %ppc-globals
                              (if (%ppc-primitive-p name)
                                  (list 'primitive name)
                                  (list 'thunk (%ppc-definition name)))))))
    ((view :function :pattern)
     (list 'view (%ppc-operand function environment) (%ppc-operand pattern environment)))
    (_ term)))

(de %ppc-operand (term environment)
  (cond ((atom term) term)
        ((not %ppc-lazy) (%ppc-value term environment))
        ((memq (car term) '(variable matchable)) (cassq (cadr term) environment))
        (t (mcons 'thunk term environment))))

(de %ppc-force (operand)
  (match-case operand
    ((thunk :term . :environment) (cdr (rplac operand 'forced (%ppc-value term environment))))
    ((forced . :value) value)
    (_ operand)))

(de %ppc-apply (function operand)
  (match-case function
    ((closure (function lambda ((:binder) _ :body)) :environment)
     (%ppc-value body (acons binder operand environment)))
    ((closure (function _ . :clauses) :environment) (%ppc-first-clause clauses environment operand))
    ((primitive :name) (list 'primitive name operand))
    ((primitive :name :first) (%ppc-compute name (%ppc-force first) (%ppc-force operand) #'%ppc-term))
    ((view . _) (%fail "a view cannot be applied" (%ppc-write (%ppc-term function))))
    (bottom 'bottom)
    (_ (list 'data function operand))))

(de %ppc-first-clause (clauses environment operand)
  (if (null clauses)
      'bottom
      (let (((binders pattern body) (car clauses)) (inner environment) own)
        (while binders
          (newl own (list 'matchable (car binders)))
          (setq inner (acons (nextl binders) (car own) inner)))
        (let ((found (%ppc-match (%ppc-value pattern inner) operand own ())))
          (if (and (listp found) (= (length found) (length own)))
              (%ppc-value body (nconc found environment))
              (%ppc-first-clause (cdr clauses) environment operand))))))

; Adds to the bindings found, or gives failure. own lists the matchables that this match binds.
(de %ppc-match (pattern operand own found)
  (match-case pattern
    ('_ found)
    ((?where (matchable :binder) (memq pattern own))
     (if (assq binder found) 'failure (acons binder operand found)))
    ((data :head :last)
     (match-case (%ppc-force operand)
       ((data :its-head :its-last)
        (let ((found (%ppc-match head its-head own found)))
          (if (listp found) (%ppc-match (%ppc-force last) its-last own found) found)))
       (_ 'failure)))
    ((view :function :inner)
     (let ((f (list 'view)) (u (list 'viewed)))
       (%ppc-match (%ppc-force inner)
                   (%ppc-operand `(apply (variable ,f) (variable ,u)) (list (cons f function) (cons u operand)))
                   own found)))
    (((or closure primitive) . _) 'failure)
    ((matchable _) (if (eq pattern (%ppc-force operand)) found 'failure))
    (_ (if (equal pattern (%ppc-force operand)) found 'failure))))

; The parsed term for an operand, evaluated everywhere but inside functions.
(de %ppc-result (operand)
  (match-case (%ppc-force operand)
    ((data :head :last) (list 'apply (%ppc-result head) (%ppc-result last)))
    (:value (%ppc-term value))))

; The parsed term for an operand, as far as it has been evaluated.
(de %ppc-term (operand)
  (flet ((closed (term environment) (%ppc-substitute term environment #'%ppc-term)))
    (match-case operand
      ((forced . :value) (%ppc-term value))
      ((or (thunk :term . :environment) (closure :term :environment)) (closed term environment))
      ((data :head :last) (list 'apply (%ppc-term head) (%ppc-term last)))
      ((view . :parts) (cons 'view (mapcar #'%ppc-term parts)))
      ((primitive :name) (list 'global name))
      ((primitive :name :first) `(apply (global ,name) ,(%ppc-term first)))
      (_ operand))))
