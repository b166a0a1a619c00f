; Cohen's evaluator. It sees nothing but a combinator term, which it links into bytecode once; a
; function is a closure of one argument.
;
; S, K, I, B, C and N are such closures. The n-ary combinators are lazy: a node Sn_m waits for its n
; arguments, then runs each operand against them where they lie. Knowing its operands, it can do a
; saturated primitive on the spot, and run only one branch of an if.
;
; The compiler limits nesting and terms do not, so deep code is cut into pieces. Each takes the list
; %outer of the arguments received before its cut, the latest first. A site in the code is a list
; (count locals depth): how many arguments have been received, the variables that hold those
; received since the cut, and the depth below the cut.

(defvar %sk-deepest 100)

; The value of each constant that the term being linked has needed.
(defvar %sk-constants ())

(de %sk-link (term)
  (let ((%sk-constants (make-hash-table-eq)))
    (%sk-survey term)
    (%sk-piece (%sk-code term '(0 () 0)))))

(de %sk-piece (code) (%eval-ours `(lambda (%outer) ,code)))

; What (generate site) gives for a site one level deeper.
(de %sk-below ((count locals depth) generate)
  (if (< depth %sk-deepest)
      (funcall generate (list count locals (1+ depth)))
      `(funcall ',(%sk-piece (funcall generate (list count () 0))) (mcons ,@locals %outer))))

; What a term does with n arguments: (node n head operand…), (constant n atom) or (argument n i).
; Whatever is not an n-ary combinator with just its own operands is a node or a constant with n = 0.
(de %sk-shape (term)
  (let* ((parts (if (consp term) term (list term)))
         ((letter n m) (%nary-combinator (car parts)))
         (size (selectq letter (S (+ m 2)) (K 2) (t 1))))
    (cond ((nthcdr size parts) (mcons 'node 0 (if (= size 1) (car parts) (firstn size parts)) (nthcdr size parts)))
          ((eq letter 'S) (mcons 'node n (cdr parts)))
          ((eq letter 'K) (list 'constant n (cadr parts)))
          ((eq letter 'I) (list 'argument n m))
          (t (list 'constant 0 term)))))

; The constant that a term stands for once it has count arguments, if there is one.
(de %sk-known (term count)
  (match-case (%sk-shape term)
    ((constant (?= count) :constant) constant)
    (_ ())))

(de %sk-code (term site)
  (%sk-below site
    (lambda (site)
      (let (((kind n . parts) (%sk-shape term)) ((count locals) site))
        (cond ((> n count) (%sk-function term 1 site))
              ((eq kind 'node) (%sk-call (car parts) (reverse (cdr parts)) (length (cdr parts)) site))
              ((eq kind 'constant) (kwote (%sk-constant (car parts))))
              ((nth (- n (car parts)) locals))
              (t `(nth ,(- n (car parts) (length locals)) %outer)))))))

; A closure that gives a term its next few arguments.
(de %sk-function (term arity (count locals depth))
  (let ((parameters (%sk-parameters arity)))
    `(lambda ,parameters ,(%sk-code term (list (+ count arity) (append (reverse parameters) locals) depth)))))

(de %sk-parameters (arity) (mapcar #'%alias (makelist arity 'x)))

; The operands come last first.
(de %sk-call (head operands number site)
  (let ((known (and (<= number %sk-widest) (%sk-known head (car site)))))
    (flet ((codes (operands) (mapcar (lambda (operand) (%sk-code operand site)) (reverse operands))))
      (cond ((= number 0) (%sk-code head site))
            ((and (= number 1) (%sk-width known '%set))
             (%sk-curried known `(setq ,(%field known 1) ,(%sk-function (car operands) (%sk-width known '%set) site))))
            ((eq (1- number) (%sk-width known '%get))
             `(funcall ,(%field known 1) ,@(cdr (codes operands))))
            ((eq number (%sk-arity known)) (%sk-primitive known (codes operands)))
            (t `(funcall ,(%sk-below site (lambda (site) (%sk-call head (cdr operands) (1- number) site)))
                         ,(%sk-code (car operands) site)))))))

; Recursion goes through the store, and should build no partial applications. Where every set of a
; place stores a node that awaits the same few arguments, the place holds a closure that takes them
; all at once: their number is its width. Any other use of the place curries that closure.

(defvar %sk-widest 8)

(de %sk-survey (term)
  (flet ((note (writer width)
           (let* ((place (%field writer 1)) (earlier (getprop place '%width)))
             (putprop place (if (and earlier (neq earlier width)) 0 width) '%width))))
    (match-case (%sk-shape term)
      ((constant _ :constant) (when (%record-p constant '%set) (note constant 0)))
      ((node :n :head . :operands)
       (let ((known (%sk-known head n)))
         (if (%record-p known '%set)
             (note known (- (cadr (%sk-shape (car operands))) n))
             (%sk-survey head)))
       (mapc #'%sk-survey operands))
      (_ ()))))

(de %sk-width (constant access)
  (let ((width (and (%record-p constant access) (getprop (%field constant 1) '%width))))
    (and width (< 1 width %sk-widest) width)))

(de %sk-curried (access code)
  (let ((parameters (%sk-parameters (getprop (%field access 1) '%width))))
    `(let ((%wide ,code)) ,(%sk-lambdas parameters `(funcall %wide ,@parameters)))))

(de %sk-lambdas (parameters code)
  (if parameters `(lambda (,(car parameters)) ,(%sk-lambdas (cdr parameters) code)) code))

(de %sk-arity (constant)
  (selectq constant
    ((+ - * < = progn) 2)
    ((if ite) 3)
    (print 1)
    (t (and (or (%record-p constant '%get) (%record-p constant '%set)) 1))))

; The code of a primitive, given that of its operands.
(de %sk-primitive (constant operands)
  (match-case (cons constant operands)
    (((or < =) _ _) `(if (,constant ,@operands) 1 0))
    ((if (if :comparison 1 0) . :branches) `(if ,comparison ,@branches))
    ((if (?is symbolp :local) . :branches) `(if (and (integerp ,local) (> ,local 0)) ,@branches))
    ((if :test . :branches) `(let ((%test ,test)) ,(%sk-primitive 'if (cons '%test branches))))
    ((ite :test :then :else)
     `(let ((%test ,test) (%then ,then) (%else ,else)) (funcall ,(%sk-primitive 'if '(%test %then %else)) 0)))
    (((?is symbolp) . _) (cons constant operands))
    (_ (cond ((%record-p constant '%set) `(setq ,(%field constant 1) ,@operands))
             ((%sk-width constant '%get) (%sk-curried constant (%field constant 1)))
             (t (%field constant 1))))))

(de %sk-constant (constant)
  (selectq constant
    (I (lambda (x) x))
    (K (lambda (c) (lambda (x) c)))
    (S (lambda (f) (lambda (g) (lambda (x) (funcall (funcall f x) (funcall g x))))))
    (B (lambda (f) (lambda (g) (lambda (x) (funcall f (funcall g x))))))
    (C (lambda (f) (lambda (g) (lambda (x) (funcall (funcall f x) g)))))
    (N (lambda (f) (lambda (g) (lambda (x) (funcall f g)))))
    (t (cond ((not (%sk-arity constant)) constant)
             ((gethash constant %sk-constants))
             (t (let ((parameters (%sk-parameters (%sk-arity constant))))
                  (puthash constant %sk-constants
                           (%eval-ours (%sk-lambdas parameters (%sk-primitive constant parameters))))))))))
