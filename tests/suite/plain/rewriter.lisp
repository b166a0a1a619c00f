; A plain rewriter, on the plain matcher. A rule is (pattern condition… => template).

(de build (template m)
  (cond ((element-name template) (bound (element-name template) m))
        ((vectorp template) (apply 'vector (build (vector-list template) m)))
        ((atom template) template)
        ((eq (car template) 'quote) (cadr template))
        ((eq (car template) 'unquote) (value (cadr template) m))
        (t (append (build-run (car template) m) (build (cdr template) m)))))

; In a repetition, the current element of x is bound to the name :x.
(de current (name) (concat ":" name))
(de bound (name m) (cdr (or (assq (current name) m) (assq name m) (error 'build "unbound" name))))
(de proper (l) (if (and (listp l) (null (cdr (last l)))) l (error 'build "not a list" l)))

(de build-run (template m)
  (selectq (if (segment-name template) 'splice (and (consp template) (car template)))
    (splice (proper (bound (segment-name template) m)))
    (unquote-splicing (proper (value (cadr template) m)))
    (?* (let* ((stepping (names template))
               (lists (mapcar (lambda (name) (proper (bound name m))) stepping)))
          (unless (apply '= (length (car lists)) (mapcar 'length lists)) (error 'build "uneven" lists))
          (apply 'append
                 (apply 'mapcar (lambda values (build (cdr template) (pairlis (mapcar 'current stepping) values m))) lists))))
    (t (list (build template m)))))

(de conditions (rest m k)
  (selectq (car rest)
    (=> (when (minusp (decr fuel)) (error 'rewrite "too long" ()))
        (funcall k (canonical (build (cadr rest) m))))
    (if (when (value (cadr rest) m) (conditions (cddr rest) m k)))
    (where (element (bagged (cadr rest)) (innermost (build (caddr rest) m)) m (lambda (m) (conditions (cdddr rest) m k))))))

; The rules that a where uses, and the whole terms so far if those are wanted.
(defvar running)
(defvar history)

; These two call k with each result of one step.
(de at-root (running term k)
  (mapc (lambda (rule) (element (bagged (car rule)) term () (lambda (m) (conditions (cdr rule) m k)))) running))

(de anywhere (term k)
  (at-root whole term k)
  (mapc (lambda (path) (anywhere (part term path) (lambda (new) (funcall k (canonical (with-part term path new))))))
        (positions term)))

(de first-step (rules term place)
  (let ((result (block found (at-root rules term (lambda (new) (return-from found (list new)))) ())))
    (when (and result history) (newl history (funcall place (car result))))
    result))

(de innermost (term) (let (history) (car (follow '(innermost running) (canonical term) 'identity))))

(de plain-rewrite (term strategy)
  (setq fuel 60)
  (let ((history (list (canonical term))) all)
    (selectq strategy
      (all (anywhere (nextl history) (lambda (new) (newl all new))) (reverse all))
      (t (follow (if (eq strategy 'top) 'whole (list strategy 'whole)) (car history) 'identity) (reverse history)))))

(de plain-transform (strategy term)
  (setq fuel 60)
  (let (history) (follow strategy (canonical term) 'identity)))

(de define-rules (declarations all)
  (declare declarations)
  (setq whole all front (firstn 1 all) back (cdr all))
  (eval `(defrules whole ,@declarations ,@whole))
  (eval `(defrules front ,@front ,@(firstn 1 declarations)))
  (eval `(defrules back ,@(cdr declarations) ,@back)))

; The sets are named first, so that the strategy follows all the declarations in their order.
(de check-transform (strategy term expected)
  (let ((before (copy term)))
    (expect 'transform expected (catcherror () (transform `(then (or id front back) ,strategy) term)))
    (expect 'input before term)))

(de check-rewriter (term strategy expected)
  (let ((before (copy term)))
    (if (eq strategy 'all)
        (expect 'rewrite-all expected (rewrite-all 'whole term))
        (expect 'rewrite-steps expected (rewrite-steps 'whole term strategy))
        (expect 'rewrite (car (last expected)) (rewrite 'whole term strategy))
        (expect 'joined (car (last expected)) (rewrite '(front back) term strategy)))
    (expect 'input before term)))

; Lisp with effects, for rules. Each run leaves its mark in the log.
(de fresh (mark) (newl log mark) (nth (modulo (incr count) 3) '(a b (f c))))
(de toss (mark) (newl log mark) (evenp (incr count)))
(de ripe () (> count 2))

(de with-effects (thunk)
  (setq log () count 0 fuel 60)
  (list (funcall thunk) log))

(de plain-effects (term strategy)
  (with-effects (lambda () (car (last (plain-rewrite term strategy))))))

(de check-effects (term strategy expected)
  (flet ((check (what thunk) (expect what expected (with-effects thunk))))
    (if (eq strategy 'all)
        (check 'rewrite-all (lambda () (car (last (rewrite-all 'whole term)))))
        (check 'rewrite (lambda () (rewrite 'whole term strategy)))
        (check 'rewrite-steps (lambda () (car (last (rewrite-steps 'whole term strategy)))))
        (check 'joined (lambda () (rewrite '(front back) term strategy))))))
