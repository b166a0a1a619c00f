; Finds the cause of an outage from what the monitors report, and explains each conclusion.
; The order of the productions matters: a machine is blamed only once all that could excuse it is known.

(defproductions diagnosis
  (direct   (needs :service !_ :other !_)                       => (depends :service :other))
  (indirect (depends :service :other) (depends :other :further) => (depends :service :further))
  (hosted   (runs :host !_ :service !_)                         => (depends :service :host))

  (silent   (probe :thing timeout)                              => (down :thing))
  (failing  (probe :thing (errors :percent)) if (> percent 50)  => (down :thing))

  (excused  (down :thing) (depends :thing :other) (down :other) => (victim :thing))
  (blamed   (down :thing) unless (victim :thing)                => (cause :thing))
  (call     (cause :thing) (team :team !_ :thing !_)            => (call :team :thing))
  (warn     (cause :thing) (depends :service :thing) unless (down :service) => (at-risk :service)))

(setq base
      (make-facts 'diagnosis
                  '((needs shop basket search) (needs basket orders) (needs reports orders)
                    (runs alder shop search) (runs birch basket reports) (runs cedar orders)
                    (team web shop basket search) (team data orders reports) (team machines alder birch cedar)
                    (probe shop (errors 80)) (probe search (errors 2)) (probe basket timeout) (probe cedar timeout))))

(de show-reason (reason depth)
  (let ((indent (makestring (* 2 depth) #/ )))
    (match-case reason
      ((:fact) (print indent fact))
      ((:fact :production !premises)
       (print indent fact ", by " production " from")
       (mapc (lambda (premise) (show-reason premise (1+ depth))) premises)))))

(fire base)
(mapc (lambda (fact) (show-reason (why base fact) 0))
      (find-facts base '(or (call !_) (at-risk reports) (victim basket))))
