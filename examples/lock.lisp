; Two processes share a resource, with nothing but a flag each. Three protocols, of which two are wrong.
; A process has its flag up at the stages `raised`, `polite` and `inside`.

(defrules leaving
  (orderless world) (enter _)
  (leave (world (inside :i) !rest) => (world (idle :i) !rest)))

; Look at the other's flag, then raise yours and go in.
(defrules look-first
  (look  (world (idle :i) (and :other ((or idle clear) _))) => (world (clear :i) :other))
  (go-in (world (clear :i) :other)                          => (world (inside :i) :other)))

; Raise yours, then wait until the other's is down.
(defrules raise-first
  (raise (world (idle :i) :other)      => (world (raised :i) :other))
  (go-in (world (raised :i) (idle :j)) => (world (inside :i) (idle :j))))

; Peterson's (1981): raise yours, and offer to be the one who waits. The later offer stands.
(defrules peterson
  (raise    (world (idle :i) !rest)                    => (world (raised :i) !rest))
  (offer    (world (raised :i) (waits _) :other)       => (world (polite :i) (waits :i) :other))
  (go-in    (world (polite :i) (idle :j) :turn)        => (world (inside :i) (idle :j) :turn))
  (overtake (world (polite :i) (waits :j) :other) if (<> i j) => (world (inside :i) (waits :j) :other)))

(setq both-inside '(world (inside _) (inside _) !_)
      first-is-served '(always (implies (is (world ((or clear raised) 1) !_))
                                        (eventually (is (world (inside 1) !_))))))

(de show (title steps)
  (print "  " title)
  (mapc (lambda ((rule state)) (print "    " (or rule "-") " " (cdr state))) steps))

(de check (protocol start)
  (let* ((rules (list protocol 'leaving))
         (collision (search rules start both-inside))
         (starvation (counterexample rules start first-is-served)))
    (print protocol ", " (count-states rules start) " states:")
    (cond (collision (show "both get inside:" collision))
          (starvation (show "the first is never served, after:" (car starvation))
                      (show "and then for ever:" (cadr starvation)))
          (t (print "  they are never inside together, and the first is always served")))))

(check 'look-first '(world (idle 1) (idle 2)))
(check 'raise-first '(world (idle 1) (idle 2)))
(check 'peterson '(world (idle 1) (idle 2) (waits 1)))
