; A token passed round a ring of actors.

(defactor link (next)
  ((next :actor) (setq next actor))
  ((token 0) (print 'done))
  ((token :n) (send next (list 'token (1- n)))))

(let* ((first (spawn 'link ())) (ring first))
  (repeat 500 (setq ring (spawn 'link ring)))
  (send first (list 'next ring))
  (send first '(token 3000000))
  (run-actors))
