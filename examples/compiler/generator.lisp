; From the tree to instructions with labels, and the peephole rules over those.

(export generate tighten)

(defrecord unit variables code)

; The functions of the program, and the one being compiled.
(defvar functions ())
(defvar unit ())
(defvar label-count 0)

(de emit instructions
  (dolist (instruction instructions) (push instruction (unit-code unit))))

(de new-label () (concat 'L (incr label-count)))

(de slot (name)
  (let ((tail (memq name (unit-variables unit))))
    (if tail (length (cdr tail)) (error (format () "~a is not declared" name)))))

(de branch (test yes no)
  (let ((otherwise (new-label)) (end (new-label)))
    (walk test)
    (emit `(jumpz ,otherwise))
    (walk yes)
    (emit `(jump ,end) `(label ,otherwise))
    (walk no)
    (emit `(label ,end))))

(de call (name arguments)
  (match-case functions
    ((!_ (fun (?= name) :parameters _) !_)
     (unless (= (length parameters) (length arguments))
       (error (format () "~a takes (~{~a~^, ~}), and not ~d arguments" name parameters (length arguments)))))
    (_ (error (format () "~a is not defined" name))))
  (mapc 'walk arguments)
  (emit `(call ,name)))

(de walk (tree)
  (match-case tree
    ((?is integerp) (emit `(push ,tree)))
    ((get :name) (emit `(load ,(slot name))))
    ((set :name :value) (walk value) (emit `(store ,(slot name))))
    ((var :name :value)
     (walk value)
     (push name (unit-variables unit))
     (emit `(store ,(slot name))))
    ((block !statements) (mapc 'walk statements))
    (((or if choose) :test :yes :no) (branch test yes no))
    ((while :test :body)
     (let ((start (new-label)))
       (emit `(label ,start))
       (branch test `(block ,body (goto ,start)) '(block))))
    ((goto :label) (emit `(jump ,label)))
    ((return :value) (walk value) (emit '(return)))
    ((call :name !arguments) (call name arguments))
    ((:operator :a :b) (walk a) (walk b) (emit `(binary ,operator)))))

(defmatch function-code
  (((fun :name :parameters :body))
   (let ((unit (make-unit (reverse parameters) ())))
     (walk `(block ,body (return 0)))
     `((label ,name)
       (enter ,(length parameters) ,(length (unit-variables unit)))
       ,@(reverse (unit-code unit))))))

(de generate (functions)
  (let ((label-count 0)) (mapcan 'function-code functions)))

(de jumps-to (label code) (match `(!_ ((or jump jumpz call tail) ',label) !_) code))

(defrules fold
  (tail-call   (!a (call :f) (return) !b) => (!a (tail :f) !b))
  (dead-code   (!a (and :exit ((or jump tail return) !_)) ((not label) !_) !b) => (!a :exit !b))
  (next-line   (!a (jump :l) (label :l) !b) => (!a (label :l) !b))
  (lone-label  (!a (label (and :l (?regex "^L"))) !b) if (not (jumps-to l (append a b))) => (!a !b))
  (immediate   (!a (push :n) (binary :operator) !b) => (!a (with :operator :n) !b)))

(de tighten (code) (transform '(repeat fold) code))
