; Actors: objects invoked by matching. Their queue is in src/builtins/actors.rs.

;;; (%behaviours)
; The table from the name of each behaviour to the function that makes its handlers.
(let ((table (make-hash-table-eq)))
  (de %behaviours () table))

;;; (%define-behaviour name maker)
(de %define-behaviour (name maker)
  (puthash name (%behaviours) maker)
  name)

;;; (%misunderstood name message)
(de %misunderstood (name message) (error name "no clause of this actor matches the message" message))

;;; (%handler name arguments)
(de %handler (name arguments)
  (apply (or (gethash name (%behaviours)) (%no-behaviour name)) arguments))

;;; (spawn behaviour argument…)  A new actor, whose state starts with the arguments.
(de spawn (name . arguments) (%new-actor name (%handler name arguments)))

;;; (become behaviour argument…)  Gives the running actor another behaviour for its next messages.
(de become (name . arguments) (%become name (%handler name arguments)))

;;; (%deliver asked)
; Delivers letters until the one asked has its answer, or none is left that can be delivered.
(de %deliver (asked)
  (let ((outer (%running)) letter answer)
    (protect
      (while (setq letter (%next-letter letter answer asked))
        (let ((actor (car letter)))
          (setq answer (funcall (%field actor 2) actor (cdr letter)))))
      (%end-deliveries outer))))

;;; (run-actors)  Delivers messages, in the order sent, until none is left.
(de run-actors () (%deliver ()))

;;; (ask actor message)  Sends a message, delivers up to it, and gives the value of its clause.
(de ask (actor message)
  (let ((letter (%post-question actor message)))
    (%deliver letter)
    (when (car letter) (%fail "an error has left this message without an answer" message))
    (cdr letter)))
