; Searches and formulas as the manual defines them, with lists and no cleverness.

(de expect (what expected found)
  (unless (equal expected found)
    (error what "differs" (list 'expected expected 'found found))))

; A system is a list of (name . set), in which each set has the one rule of that name. All are at the root, so
; their steps come rule by rule.
(de steps-from (system state)
  (mapcan (lambda ((name . set)) (mapcar (lambda (next) (list name next)) (rewrite-all set state)))
          system))

; A trail is a path backwards.
(de state-of (trail) (cadar trail))
(de depth-of (trail) (1- (length trail)))

(de least (cost trails)
  (let ((best (car trails)))
    (mapc (lambda (trail)
            (when (< (funcall cost (state-of trail) (depth-of trail))
                     (funcall cost (state-of best) (depth-of best)))
              (setq best trail)))
          trails)
    best))

; A trail for each state, in the order in which they are taken. A constant cost takes them breadth first.
(de plain-trails (system start depth cost)
  (let ((waiting (list (list (list () start)))) (seen (list start)) (taken ()))
    (while waiting
      (let ((trail (least cost waiting)))
        (setq waiting (remq trail waiting))
        (newl taken trail)
        (when (< (depth-of trail) depth)
          (mapc (lambda (step)
                  (unless (member (cadr step) seen)
                    (newl seen (cadr step))
                    (setq waiting (append1 waiting (cons step trail)))))
                (steps-from system (state-of trail))))))
    (reverse taken)))

(de those (test items) (mapcan (lambda (item) (and (funcall test item) (list item))) items))

(de check-searches (system start goal depth only-final)
  (let* ((sets (mapcar 'cdr system))
         (options (cons (list 'depth depth) (and only-final '(final))))
         (counts (lambda (trail) (not (and only-final (steps-from system (state-of trail))))))
         (first-path (lambda (trails)
                       (reverse (car (those (lambda (trail) (match-all goal (state-of trail))) trails)))))
         (cost (lambda (state depth) (modulo (+ depth (slen (print-to-string state))) 3)))
         (trails (those counts (plain-trails system start depth (lambda (state depth) 0)))))
    (expect 'reachable (mapcar 'state-of trails) (reachable sets start options))
    (expect 'count-states (length trails) (count-states sets start options))
    (expect 'search (funcall first-path trails) (search sets start goal options))
    (expect 'best
            (funcall first-path (those counts (plain-trails system start depth cost)))
            (search sets start goal (cons (list 'best cost) options)))))
