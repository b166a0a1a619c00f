; Everyday library work: hash tables, strings, sorting, dynamic variables, escapes and run-time patterns.

(defvar depth 0)

(de deeper (n) (let ((depth (1+ depth))) (if (= n 0) (exit bottom depth) (deeper (1- n)))))

(let ((counts (make-hash-table-equal)) (seed 1) (total 0) pairs)
  (repeat 400000
    (setq seed (modulo (* seed 48271) 2147483647))
    (let ((key (list (modulo seed 300) (catenate 'w (modulo seed 197)))))
      (puthash key counts (1+ (gethash key counts 0)))
      (when (match '(:n :word) key) (incr total (tag bottom (deeper 3))))))
  (maphash (lambda (key count) (newl pairs (cons count key))) counts)
  (print total " " (car (sort (lambda (a b) (> (car a) (car b))) pairs))))
