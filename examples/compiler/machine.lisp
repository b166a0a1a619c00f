; The stack machine, and the assembler that turns labels into addresses.

(export assemble run operate operatorp outcome-value outcome-steps)

(defrecord image code addresses)
(defrecord frame slots return-address)
(defrecord outcome value steps)

(de truth (holds) (if holds 1 0))

(setq operators
      `((+ . +) (- . -) (* . *) (/ . quotient) (% . modulo)
        ,@(mapcar (lambda ((name test)) (cons name (lambda (a b) (truth (funcall test a b)))))
                  '((== =) (!= <>) (< <) (<= <=) (> >) (>= >=)))))

(de operatorp (name) (assq name operators))

(de operate (operator a b) (funcall (cassq operator operators) a b))

(de assemble (listing)
  (let ((addresses (make-hash-table-eq)) (address 0))
    (dolist (instruction listing)
      (match-case instruction
        ((label :name) (setf (gethash name addresses) address))
        (_ (incr address))))
    (make-image (apply 'vector (filter (lambda ((operation)) (neq operation 'label)) listing))
                addresses)))

(de run (image function arguments)
  (let ((stack (reverse arguments))
        (frames (list (make-frame () ())))
        (steps 0)
        next)
    (flet ((jump (label) (setq next (gethash label (image-addresses image))))
           (slots () (frame-slots (car frames))))
      (jump function)
      (while frames
        (incr steps)
        (match-case (vref (image-code image) (1- (incr next)))
          ((push :n) (push n stack))
          ((load :slot) (push (vref (slots) slot) stack))
          ((store :slot) (setf (vref (slots) slot) (pop stack)))
          ((binary :operator) (let ((b (pop stack))) (setf (car stack) (operate operator (car stack) b))))
          ((with :operator :b) (setf (car stack) (operate operator (car stack) b)))
          (((or jump tail) :label) (jump label))
          ((jumpz :label) (when (eq (pop stack) 0) (jump label)))
          ((call :label) (push (make-frame () next) frames) (jump label))
          ((enter :count :size)
           (setf (frame-slots (car frames)) (makevector size 0))
           (dotimes (i count) (setf (vref (slots) (- count i 1)) (pop stack))))
          ((return) (setq next (frame-return-address (pop frames)))))))
    (assert (= (length stack) 1) "the stack holds the result alone")
    (make-outcome (car stack) steps)))
