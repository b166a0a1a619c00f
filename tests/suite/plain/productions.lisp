; A plain production system, which matches everything again after each change. It needs matcher.lisp.
;
; The order among the instances of one change is open, so it does not run by itself: it follows a transcript of
; the real engine, and checks that each firing there was one of those that could come next.
;
; A fact is #[list time production premises], and an instance #[identity time has-fired facts memory].
; An identity is (rank times memory twins): its production, its facts, its variables, and how many others have
; all three the same.

(de demand (holds what . evidence) (unless holds (error 'plain what evidence)))
(de keep (test list) (mapcan (lambda (element) (and (funcall test element) (list element))) list))
(de arrow-cut (elements) (firstn (- (length elements) (length (memq '=> elements))) elements))
(de conditions-of (production) (arrow-cut (cdr production)))
(de actions-of (production) (cdr (memq '=> production)))

; Calls k with the memory and the (fact . is-taken) of each way in which the conditions hold.
(de satisfy (conditions m used k)
  (match-case conditions
    (() (funcall k m (reverse used)))
    ((if :form !rest) (when (value form m) (satisfy rest m used k)))
    ((unless :p !rest)
     (unless (any (lambda (fact) (block found (element p (vref fact 0) m (lambda (m) (return-from found t))) ())) facts)
       (satisfy rest m used k)))
    ((or (take :p !rest) (:p !rest))
     (let ((is-taken (eq (car conditions) 'take)))
       (mapc (lambda (fact)
               (unless (any (lambda ((other . other-is-taken)) (and (eq other fact) (or is-taken other-is-taken))) used)
                 (element p (vref fact 0) m (lambda (m) (satisfy rest m (acons fact is-taken used) k)))))
             facts)))))

; The other variables occur once, and so make no difference.
(de shared-variables (m) (mapcar (lambda (name) (assq name m)) '(x y z)))

(de match-everything ()
  (let ((before instances) (rank 0))
    (incr clock)
    (setq instances (make-hash-table-equal))
    (mapc (lambda (production)
            (satisfy (conditions-of production) () ()
                     (lambda (m used)
                       (let ((identity (list rank (mapcar (lambda ((fact)) (vref fact 1)) used) (shared-variables m) 0)))
                         (while (gethash identity instances) (setq identity (append1 (firstn 3 identity) (1+ (nth 3 identity)))))
                         (puthash identity instances (or (gethash identity before) (vector identity clock () used m))))))
            (incr rank))
          productions)))

(de plain-find (list) (car (keep (lambda (fact) (equal (vref fact 0) list)) facts)))

(de plain-add (list production premises)
  (unless (plain-find list)
    (setq facts (append1 facts (vector list clock production premises)))
    (match-everything)
    t))

(de plain-remove (list)
  (when (plain-find list)
    (setq facts (remq (plain-find list) facts))
    (match-everything)
    t))

(de plain-why (fact depth)
  (if (and (> depth 0) (memq fact facts) (vref fact 2))
      (mcons (vref fact 0) (vref fact 2) (mapcar (lambda (premise) (plain-why premise (1- depth))) (vref fact 3)))
      (list (vref fact 0))))

; The latest instances of the first production that has any.
(de next-instances ()
  (let (best)
    (maphash (lambda (identity instance)
               (let ((lead (if best (- (car (vref (car best) 0)) (car identity)) 1)))
                 (when (= lead 0) (setq lead (if best (- (vref instance 1) (vref (car best) 1)) 1)))
                 (cond ((vref instance 2))
                       ((> lead 0) (setq best (list instance)))
                       ((= lead 0) (newl best instance)))))
             instances)
    best))

(de production-of (instance) (nth (car (vref instance 0)) productions))

; What the first action of its production writes in the transcript.
(de report-of (instance)
  (match-case (actions-of (production-of instance))
    ((do (report self ('quote :name) !shown) !_)
     (mcons name
            (mapcar (lambda ((fact)) (vref fact 0)) (vref instance 3))
            (mapcar (lambda (form) (value form (vref instance 4))) shown)))))

(de plain-instantiate (template m)
  (mapcar (lambda (part) (if (consp part) (value (cadr part) m) part)) template))

(de plain-fire (instance)
  (let ((production (production-of instance)) (used (vref instance 3)) (m (vref instance 4)))
    (vset instance 2 t)
    (mapc (lambda ((fact . is-taken)) (when is-taken (plain-remove (vref fact 0)))) used)
    (letn act ((actions (cddr (actions-of production))))
      (match-case actions
        (() ())
        ((do (remove-fact self :form) !rest) (plain-remove (value form m)) (act rest))
        ((do (add-fact self :form) !rest) (plain-add (value form m) (car production) (mapcar 'car used)) (act rest))
        ((:template !rest) (plain-add (plain-instantiate template m) (car production) (mapcar 'car used)) (act rest))))))

(de follow-firing (report)
  (let* ((due (next-instances))
         (alike (keep (lambda (instance) (equal (report-of instance) report)) due)))
    (demand alike "this fired out of turn" report (mapcar 'report-of due))
    (unless (every (lambda (other) (equal (nth 2 (vref other 0)) (nth 2 (vref (car alike) 0)))) alike)
      (when (memq 'unless (production-of (car alike))) (exit follow 'undecided)))
    (plain-fire (car alike))))

(de follow-order (order answer)
  (match-case order
    ((add :list) (demand (eq answer (plain-add list () ())) "wrong answer" order answer))
    ((remove :list) (demand (eq answer (plain-remove list)) "wrong answer" order answer))
    ((flicker !lists) (repeat 2 (mapc (lambda (list) (plain-add list () ())) lists) (mapc 'plain-remove lists)))
    ((churn) ())
    ((fire :most)
     (mapc 'follow-firing answer)
     (when (< (length answer) most)
       (demand (null (next-instances)) "this did not fire" (mapcar 'report-of (next-instances)))))
    ((look)
     (let ((reasons (mapcar (lambda (fact) (plain-why fact 2)) facts)))
       (demand (equal answer reasons) "other facts or reasons" answer reasons)))))

; Gives agreed, or undecided if the transcript does not tell which of two instances has fired.
(de follow (all-productions orders transcript)
  (setq productions all-productions facts () clock 0 instances (make-hash-table-equal))
  (tag follow
    (mapc 'follow-order orders transcript)
    'agreed))
