; Gives orders to the real engine of productions, and keeps its answers for productions.lisp to check.

; The Lisp of a production sees these where it has no such variable.
(setq x () y () z ())

; No generated pattern matches (mark).
(de report (base name . values)
  (add-fact base '(mark))
  (newl reports (mcons name (mapcar 'car (cddr (why base '(mark)))) values))
  (remove-fact base '(mark)))

; A test that holds, but now and then fails once with an error.
(setq calls 0 spared-calls ())
(de shaky ()
  (incr calls)
  (when (and spared-calls (> calls spared-calls))
    (setq calls 0 spared-calls (* 2 spared-calls))
    (error 'shaky "on purpose" ()))
  t)

(de fire-despite-errors (base most)
  (setq reports () calls 0 spared-calls 2)
  (while (null (catcherror () (fire base (- most (length reports))))))
  (setq spared-calls ())
  (reverse reports))

(de cut-reason (reason depth)
  (if (and (> depth 0) (cdr reason))
      (mcons (car reason) (cadr reason) (mapcar (lambda (premise) (cut-reason premise (1- depth))) (cddr reason)))
      (list (car reason))))

; flicker makes removals pile up, and churn has the entries renumbered.
(de obey (base order)
  (match-case order
    ((add :fact) (add-fact base fact))
    ((remove :fact) (remove-fact base fact))
    ((flicker !facts)
     (repeat 40
       (mapc (lambda (fact) (add-fact base fact)) facts)
       (mapc (lambda (fact) (remove-fact base fact)) facts)))
    ((churn) (repeat 600 (add-fact base '(mark)) (remove-fact base '(mark))))
    ((fire :most) (fire-despite-errors base most))
    ((look) (mapcar (lambda (fact) (cut-reason (why base fact) 2)) (find-facts base)))))

(de transcript (productions orders)
  (eval `(defproductions generated ,@productions))
  (let ((base (make-facts 'generated)))
    (mapcar (lambda (order) (obey base order)) orders)))
