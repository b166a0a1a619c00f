; Actors: objects invoked by matching. An actor is a record of its type, the name of its behaviour,
; and a function of itself and a message. Nothing else knows of it, so it is collected like any data.
;
; The queue is the list %front, then %back reversed; a letter is (actor . message). %busy lists the
; actors in the middle of a message, innermost first. A letter to one of those waits its turn.

;;; (defactor name parameters (pattern form…)…)  Defines a behaviour; its parameters are an actor's state.
(defmacro defactor (name parameters . clauses)
  (let ((message (gensym)) (maker (%alias name)))
    `(,#'%define-behaviour
      ',name
      (flet ((,maker ,parameters
               (lambda (self ,message)
                 (match-case ,message ,@clauses (_ (,#'%misunderstood ',name ,message))))))
        #',maker))))

;;; (%start-actors)
(de %start-actors ()
  (unless (boundp '%behaviours)
    (setq %behaviours (make-hash-table-eq) %front () %back () %busy ())))

;;; (%define-behaviour name maker)
(de %define-behaviour (name maker)
  (%start-actors)
  (puthash name %behaviours maker)
  name)

;;; (%misunderstood name message)
(de %misunderstood (name message) (error name "no clause of this actor matches the message" message))

;;; (%behaviour name arguments)
(de %behaviour (name arguments)
  (%start-actors)
  (apply (or (gethash name %behaviours) (%fail "no behaviour has this name" name)) arguments))

;;; (spawn behaviour argument…)  A new actor, whose state starts with the arguments.
(de spawn (name . arguments) (%record 'actor name (%behaviour name arguments)))

;;; (become behaviour argument…)  Gives the running actor another behaviour for its next messages.
(de become (name . arguments)
  (let ((handler (%behaviour name arguments)))
    (unless %busy (%fail "no actor is running, to become" name))
    (%set-field (car %busy) 1 name)
    (%set-field (car %busy) 2 handler)
    ()))

;;; (send actor message)  Queues a message.
(de send (actor message)
  (unless (%record-p actor 'actor) (%fail "not an actor" actor))
  (newl %back (cons actor message))
  ())

;;; (%deliver asked)
; Delivers letters until the one asked has its answer, or none is left that can be delivered. An ask
; inside a message may deliver it too, so the answer goes in the letter: its actor gives way to ().
(de %deliver (asked)
  (let ((busy %busy))
    (protect
      (letn next ((letter (%next-letter busy)))
        (when letter
          (let ((actor (car letter)))
            (setq %busy (cons actor busy))
            (%answer letter (funcall (%field actor 2) actor (cdr letter))))
          (when (or (null asked) (car asked)) (next (%next-letter busy)))))
      (setq %busy busy))))

;;; (%next-letter busy)
(de %next-letter (busy)
  (unless %front
    (setq %front (if (cdr %back) (%nreverse %back) %back) %back ()))
  (if (and busy %front (memq (caar %front) busy))
      (let (waiting)
        (setq %front (nconc %front (%nreverse %back)) %back ())
        (while (and %front (memq (caar %front) busy)) (newl waiting (nextl %front)))
        (prog1 (nextl %front) (setq %front (%nreverse waiting %front))))
      (nextl %front)))

;;; (run-actors)  Delivers messages, in the order sent, until none is left.
(de run-actors ()
  (%start-actors)
  (%deliver ())
  ())

;;; (ask actor message)  Sends a message, delivers up to it, and gives the value of its clause.
(de ask (actor message)
  (unless (%record-p actor 'actor) (%fail "not an actor" actor))
  (when (memq actor %busy) (%fail "deadlock: this actor is busy with another message" (list actor message)))
  (let ((letter (cons actor message)))
    (newl %back letter)
    (%deliver letter)
    (when (car letter) (%fail "an error has left this message without an answer" message))
    (cdr letter)))
