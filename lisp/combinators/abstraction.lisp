; From λ-terms to combinators. Five algorithms are the rules of rules/abstraction.rules; the other
; two count variables, and so are functions.

;;; (abstract algorithm term)  The term without λ, by ski, curry, turner, kiselyov, bcn, safe, nary or a rule set.
(de abstract (algorithm term) (%flat (%translate algorithm (%check-term term ()))))

(de %translate (algorithm term)
  (flet ((by (rules may-fold) (%by-rules term rules may-fold))
         (never (part) ())
         (always (part) t)
         (pure (part) (>= (%room part) 0)))
    (selectq algorithm
      (ski (by '%ski #'never))
      (curry (by '%curry #'always))
      (turner (by '(%turner %curry) #'always))
      (bcn (by '%bcn #'never))
      (safe (by '(%safe %bcn) #'pure))
      (kiselyov (cdr (%kiselyov term 0)))
      (nary (%nary term 0))
      (t (unless (%rule-sets-p algorithm)
           (%fail "not an algorithm (ski, curry, turner, kiselyov, bcn, safe, nary) nor a rule set" algorithm))
         (by algorithm #'never)))))

(de %rule-sets-p (names)
  (every (lambda (name) (catcherror () (rule-profile name))) (if (consp names) names (list names))))

(de %apart (x m) (and (atom m) (neq x m)))

; Innermost λ first, so that its variable has the highest level in its body.
(de %by-rules (term rules may-fold)
  (match-case term
    ((lambda (:x) :body)
     (let* ((unfolded (%unfold (%by-rules body rules may-fold) (%level x) may-fold))
            (result (%refold (rewrite rules (list 'lambda (list x) unfolded)))))
       (when (= (%highest-level result) (%level x))
         (%fail (catenate "the rules let the variable " x " escape") (%flat result)))
       result))
    ((:m :n) (%fold (%by-rules m rules may-fold) (%by-rules n rules may-fold)))
    (_ term)))

(de %unfold (term level may-fold)
  (if (and (%folded-p term) (or (= (%highest-level term) level) (not (funcall may-fold term))))
      (list (%unfold (%field term 1) level may-fold) (%unfold (%field term 2) level may-fold))
      term))

(de %refold (term)
  (match-case term
    ((lambda . _) (%fail "no rule removes this λ" term))
    ((:function !arguments)
     (setq function (%refold function))
     (while arguments (setq function (%fold function (%refold (nextl arguments)))))
     function)
    ((or () (_ . _)) (%fail "the rules gave something that is not a term" term))
    (_ term)))

(de %bulk (letter n) (if (= n 1) letter (concat letter n)))

; Kiselyov (2018). Gives (n . d), where d is a closed term that expects the n innermost variables.
; A variable is one bulk K, where the paper spends a B and a K on each λ that it reaches over.
(de %kiselyov (term level)
  (match-case term
    ((lambda _ :body)
     (let (((n . d) (%kiselyov body (1+ level))))
       (if (= n 0) `(0 . (K ,d)) (cons (1- n) d))))
    ((:function :argument)
     (let (((n . f) (%kiselyov function level)) ((m . g) (%kiselyov argument level)))
       (cons (max n m)
             (cond ((= n m 0) (list f g))
                   ((= n 0) `((,(%bulk 'B m) ,f) ,g))
                   ((= m 0) `((,(%bulk 'C n) ,f) ,g))
                   ((= n m) `((,(%bulk 'S n) ,f) ,g))
                   ((< n m) `((,(%bulk 'B (- m n)) (,(%bulk 'S n) ,f)) ,g))
                   (t `((,(%bulk 'C (- n m)) ((,(%bulk 'B (- n m)) ,(%bulk 'S m)) ,f)) ,g))))))
    ((?is %level)
     (let ((inner (- level (%level term))))
       (cons (1+ inner) (if (= inner 0) 'I (%bulk 'K inner)))))
    (_ (cons 0 term))))

; Cohen (2005, §7.2): abstracts the n variables in scope at once. A λ inside only adds to them.
(de %nary (term n)
  (match-case term
    ((lambda _ :body) (%nary body (1+ n)))
    ((_ _)
     (let (operands)
       (while (and (consp term) (neq (car term) 'lambda))
         (newl operands (cadr term))
         (setq term (car term)))
       (%applied (if (= n 0) (%nary term n) (list (concat 'S n '_ (length operands)) (%nary term n)))
                 operands
                 (lambda (operand) (%nary operand n)))))
    ((?is %level) (concat 'I n '_ (%level term)))
    (_ (if (> n 0) (list (concat 'K n) term) term))))

(de %lacks-variable (term) (not (%level (if (consp term) (car (last term)) term))))

;;; (sans variable term)  The term with the variable abstracted, by segment rules.
(de sans (variable term)
  (let ((body (caddr (%check-term (list 'lambda (list variable) term) ()))))
    (match-case (rewrite '%sans (%flat (%translate 'curry body)))
      ((?is %level) 'I)
      ((:function (?is %level)) function)
      ((!function (?is %level)) function)
      (:constant (list 'K constant)))))

;;; (avec term argument…)  The term applied to the arguments, and rid of S, K, I, B and C by segment rules.
(de avec (term . arguments)
  (rewrite '%avec (abstract 'curry (if arguments (cons term arguments) term)) 'outermost))
