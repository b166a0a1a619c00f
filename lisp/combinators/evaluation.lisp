; Evaluation by SK-translation (Cohen 2005), in three stages. Currying turns if, get, set and progn
; into applications of constants. Abstraction removes the variables. Linking, which sees nothing but
; the combinator term, turns that into bytecode, where every function is a closure of one argument.
;
; S, K, I, B, C and N are such closures. The n-ary combinators are lazy: a node Sn_m waits for its n
; arguments, then runs each operand against them where they lie. Knowing its operands, it can do a
; saturated primitive on the spot, and run only one branch of an if.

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
      (%fail "only ski, bcn, safe and nary keep effects in their order, not" algorithm))
    (funcall (%sk-link (%translate algorithm (%sk-curry term (eq algorithm 'nary)))) ())))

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
            (%applied (if lazy-if 'if 'ite)
                      (mapcar check (if lazy-if (cdr term) (list test (frozen then) (frozen else))))))
           ((get (?is %can-be-bound :name)) (list (access '%get name) 0))
           ((set (?is %can-be-bound :name) :value) (list (access '%set name) (funcall check value)))
           ((progn :first !rest)
            (letn sequence ((first (funcall check first)) (rest rest))
              (if rest `((progn ,first) ,(sequence (funcall check (car rest)) (cdr rest))) first)))
           ((or if get set progn ((or if get set progn) . _))
            (%fail "expected (if test then else), (get name), (set name value) or (progn form…), not" term))
           ((or () lambda S K I B C N (?is %sk-arity) (not (?is symbolp))) ())
           ((?is %combinator-arity) (funcall check (%sk-definition term)))
           (_ (%fail "unbound variable" term))))))))

; The λ-term for a combinator that the evaluator lacks.
(de %sk-definition (combinator)
  (let (variables)
    (repeat (%combinator-arity combinator) (newl variables (%alias 'x)))
    (list 'lambda variables (reduce-combinators (cons combinator variables)))))

(de %sk-arity (constant)
  (selectq constant
    ((+ - * < = progn) 2)
    ((if ite) 3)
    (print 1)
    (t (and (or (%record-p constant '%get) (%record-p constant '%set)) 1))))

; The code of a primitive, given that of its operands.
(de %sk-primitive (constant operands)
  (flet ((truth (code)
           (match-case code
             ((if :comparison 1 0) comparison)
             (_ `(let ((%test ,code)) (and (integerp %test) (> %test 0)))))))
    (selectq constant
      ((< =) `(if (,constant ,@operands) 1 0))
      (if `(if ,(truth (car operands)) ,@(cdr operands)))
      (ite `(let ((%choice ,(car operands)) (%then ,(cadr operands)) (%else ,(caddr operands)))
              (funcall (if ,(truth '%choice) %then %else) 0)))
      ((+ - * progn print) (cons constant operands))
      (t (if (%record-p constant '%get)
             (%field constant 1)
             `(setq ,(%field constant 1) ,@operands))))))

(de %sk-constant (constant)
  (selectq constant
    (I (lambda (x) x))
    (K (lambda (c) (lambda (x) c)))
    (S (lambda (f) (lambda (g) (lambda (x) (funcall (funcall f x) (funcall g x))))))
    (B (lambda (f) (lambda (g) (lambda (x) (funcall f (funcall g x))))))
    (C (lambda (f) (lambda (g) (lambda (x) (funcall (funcall f x) g)))))
    (N (lambda (f) (lambda (g) (lambda (x) (funcall f g)))))
    (t (let* ((parameters (firstn (%sk-arity constant) '(%first %second %third)))
              (code (%sk-primitive constant parameters)))
         (mapc (lambda (parameter) (setq code `(lambda (,parameter) ,code))) (reverse parameters))
         (%eval-ours code)))))

; The compiler limits nesting and terms do not, so deep code is cut into functions. Each takes the
; list %outer of the arguments received before the cut, the latest first.
;
; A place in the code is told by three things: the count of the arguments received, the locals that
; name those received since the cut, and the depth below the cut.
(de %sk-link (term)
  (let ((deepest 100) (constants (make-hash-table-eq)))
    (flet ((piece (code) (%eval-ours `(lambda (%outer) ,code)))
           (after-cut (code locals) `(funcall ',(piece code) (mcons ,@locals %outer)))
           (constant (atom)
             (kwote (cond ((not (or (symbolp atom) (%sk-arity atom))) atom)
                          ((gethash atom constants))
                          (t (puthash atom constants (%sk-constant atom))))))
           (argument (back locals)
             (or (nth back locals) `(nth ,(- back (length locals)) %outer)))
           (link (term count locals depth)
             (let* ((parts (if (consp term) term (list term)))
                    ((letter n m) (%nary-combinator (car parts))))
               (cond ((> depth deepest) (after-cut (link term count () 0) locals))
                     ((null letter)
                      (if (atom term) (constant term) (call (car term) (cdr term) count locals depth)))
                     ((> (length parts) (selectq letter (S (+ m 2)) (K 2) (I 1)))
                      (let ((own (selectq letter (S (+ m 2)) (K 2) (I 1))))
                        (call (firstn own parts) (nthcdr own parts) count locals depth)))
                     ((> n count)
                      (let ((local (%alias 'x)))
                        `(lambda (,local) ,(link term (1+ count) (cons local locals) (1+ depth)))))
                     ((eq letter 'S) (call (cadr term) (cddr term) count locals depth))
                     ((eq letter 'K) (constant (cadr term)))
                     (t (argument (- n m) locals)))))
           (call (head operands count locals depth)
             (let ((known (match-case head
                            (((?view %nary-combinator (K (?= count) _)) :constant) constant)
                            (_ head))))
               (letn chain ((rest (reverse operands)) (left (length operands)) (locals locals) (depth depth))
                 (flet ((operand (term) (link term count locals (1+ depth))))
                   (cond ((> depth deepest) (after-cut (chain rest left () 0) locals))
                         ((= left 0) (operand head))
                         ((and (<= left 3) (eq left (%sk-arity known)))
                          (%sk-primitive known (mapcar #'operand (reverse rest))))
                         (t `(funcall ,(chain (cdr rest) (1- left) locals (1+ depth))
                                      ,(operand (car rest))))))))))
      (piece (link term 0 () 0)))))
