; A plain rewriter, on the plain matcher. A rule is (pattern condition… => template).

(de build (template m)
  (cond ((element-name template) (bound (element-name template) m))
        ((vectorp template) (apply 'vector (build (vector-list template) m)))
        ((atom template) template)
        ((eq (car template) 'quote) (cadr template))
        ((eq (car template) 'unquote) (value (cadr template) m))
        (t (append (build-run (car template) m) (build (cdr template) m)))))

(de bound (name m) (cdr (or (assq name m) (error 'build "unbound" name))))
(de proper (l) (if (and (listp l) (null (cdr (last l)))) l (error 'build "not a list" l)))

(de build-run (template m)
  (selectq (if (segment-name template) 'splice (and (consp template) (car template)))
    (splice (proper (bound (segment-name template) m)))
    (unquote-splicing (proper (value (cadr template) m)))
    (?* (let* ((stepping (names template))
               (lists (mapcar (lambda (name) (proper (bound name m))) stepping)))
          (unless (apply '= (length (car lists)) (mapcar 'length lists)) (error 'build "uneven" lists))
          (apply 'append
                 (apply 'mapcar (lambda values (build-run (cadr template) (pairlis stepping values m))) lists))))
    (t (list (build template m)))))

(de conditions (rest m k)
  (selectq (car rest)
    (=> (when (minusp (decr fuel)) (error 'rewrite "too long" ()))
        (funcall k (build (cadr rest) m)))
    (if (when (value (cadr rest) m) (conditions (cddr rest) m k)))
    (where (element (cadr rest) (innermost (build (caddr rest) m)) m (lambda (m) (conditions (cdddr rest) m k))))))

; These two call k with each result of one step.
(de at-root (term k)
  (mapc (lambda (rule) (element (car rule) term () (lambda (m) (conditions (cdr rule) m k)))) rules))

(de anywhere (term is-outer-first k)
  (when is-outer-first (at-root term k))
  (for (i 0 1 (1- (length term)))
    (anywhere (nth i term) is-outer-first
              (lambda (new) (funcall k (append (firstn i term) (cons new (nthcdr (1+ i) term)))))))
  (unless is-outer-first (at-root term k)))

(de plain-steps (term strategy)
  (let ((next (block found
                (flet ((found (new) (return-from found (list new))))
                  (if (eq strategy 'top) (at-root term #'found) (anywhere term (neq strategy 'innermost) #'found))
                  ()))))
    (cons term (if (and next (memq strategy '(innermost outermost))) (plain-steps (car next) strategy) next))))

(de innermost (term)
  (when (minusp (decr fuel 0.02)) (error 'rewrite "too long" ()))
  (let* ((inside (normal-elements term))
         (next (block found (at-root inside (lambda (new) (return-from found (list new)))) ())))
    (if next (innermost (car next)) inside)))

(de normal-elements (l) (if (consp l) (cons (innermost (car l)) (normal-elements (cdr l))) l))

(de plain-rewrite (term strategy)
  (setq fuel 60)
  (if (eq strategy 'all)
      (let (all) (anywhere term t (lambda (new) (newl all new))) (reverse all))
      (plain-steps term strategy)))

(de define-rules (all)
  (setq rules all)
  (eval `(defrules whole ,@all))
  (eval `(defrules front ,(car all)))
  (eval `(defrules back ,@(cdr all))))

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
  (with-effects (lambda () (if (eq strategy 'innermost) (innermost term) (car (last (plain-rewrite term strategy)))))))

(de check-effects (term strategy expected)
  (flet ((check (what thunk) (expect what expected (with-effects thunk))))
    (if (eq strategy 'all)
        (check 'rewrite-all (lambda () (car (last (rewrite-all 'whole term)))))
        (check 'rewrite (lambda () (rewrite 'whole term strategy)))
        (check 'rewrite-steps (lambda () (car (last (rewrite-steps 'whole term strategy)))))
        (check 'joined (lambda () (rewrite '(front back) term strategy))))))
