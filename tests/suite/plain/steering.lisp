; Declarations and strategies, as the manual defines them. A path is a list of indices.

(de declare (clauses)
  (flet ((operands (word) (mapcan (lambda (clause) (and (eq (car clause) word) (copy (cdr clause)))) clauses)))
    (setq enters (operands 'enter) flats (operands 'flat) orderlesses (operands 'orderless))))

(de ending (l) (if (consp l) (cdr (last l)) l))
(de elements (term) (if (vectorp term) (vector-list term) (firstn (length term) (consp term))))
(de unquoted (p) (if (and (consp p) (eq (car p) 'quote)) (cadr p) p))

; The same pattern, with a bag after each orderless head.
(de bagged (p)
  (cond ((vectorp p) (apply 'vector (mapcar 'bagged (vector-list p))))
        ((or (atom p) (memq (car p) '(quote ?= ?pat))) p)
        ((eq (car p) '?where) (list '?where (bagged (cadr p)) (caddr p)))
        ((and (memq (unquoted (car p)) orderlesses) (cdr p) (null (ending p)))
         (let ((segments (mapcan (lambda (q) (and (segment-name q) (list q))) (cdr p))))
           `(,(car p) (?bag ,@(mapcar 'bagged (if segments (remq (car segments) (cdr p)) (cdr p))) ,@segments))))
        (t (append (mapcar 'bagged (elements p)) (ending p)))))

; A matcher for enter, whose patterns have each variable once. It calls k with the paths of what they take.
(de take (p term path k)
  (cond ((eq p '_) (funcall k ()))
        ((element-name p) (funcall k (list path)))
        ((vectorp p) (when (vectorp term) (take-items (vector-list p) (numbered term path) k)))
        ((or (atom p) (memq (car p) '(quote ?is not))) (element p term () (lambda (m) (funcall k ()))))
        ((eq (car p) 'or) (mapc (lambda (p) (take p term path k)) (cdr p)))
        ((eq (car p) 'and) (take (cadr p) term path (lambda (a) (take (caddr p) term path (lambda (b) (funcall k (append a b)))))))
        ((null (ending term)) (take-items p (numbered term path) k))))

(de numbered (term path)
  (let ((i -1)) (mapcar (lambda (e) (cons e (append1 path (incr i)))) (elements term))))

(de take-items (ps entries k)
  (flet ((go-on (paths entries) (take-items (cdr ps) entries (lambda (later) (funcall k (append paths later))))))
    (selectq (if ps (run-kind (car ps)) 'end)
      (end (unless entries (funcall k ())))
      (lazy (for (n 0 1 (length entries))
              (go-on (and (neq (car ps) '!_) (mapcar 'cdr (beginning n entries))) (nthcdr n entries))))
      (?* (go-on () entries)
          (when entries
            (take (cadar ps) (caar entries) (cdar entries)
                  (lambda (paths) (take-items ps (cdr entries) (lambda (later) (funcall k (append paths later))))))))
      (?bag (let ((members (cdar ps)))
              (if (or (null members) (segment-name (car members)))
                  (take-items members entries k)
                  (mapc (lambda (entry)
                          (take (car members) (car entry) (cdr entry)
                                (lambda (paths)
                                  (take-items `((?bag ,@(cdr members))) (remq entry entries)
                                              (lambda (later) (funcall k (append paths later)))))))
                        entries))))
      (t (when entries (take (car ps) (caar entries) (cdar entries) (lambda (paths) (go-on paths (cdr entries)))))))))

; (paths), or () if the pattern does not match.
(de opened (p term)
  (block found
    (take (bagged p) term ()
          (lambda (paths) (return-from found (list (outermost-paths (sort (lambda (a b) (< (compare a b) 0)) (copy paths)))))))
    ()))

(de outermost-paths (paths)
  (cond ((null (cdr paths)) paths)
        ((equal (car paths) (firstn (length (car paths)) (cadr paths))) (outermost-paths (cons (car paths) (cddr paths))))
        (t (cons (car paths) (outermost-paths (cdr paths))))))

(de positions (term)
  (and (consp term) (car (or (any (lambda (p) (opened p term)) enters) (list (mapcar 'cdr (numbered term ())))))))

(de part (term path) (if path (part (nth (car path) (elements term)) (cdr path)) term))

(de with-part (term path new)
  (cond ((null path) new)
        ((vectorp term) (apply 'vector (with-part (vector-list term) path new)))
        (t (let ((i (car path)))
             (append (beginning i term) (cons (with-part (nth i term) (cdr path) new) (nthcdr (1+ i) term)))))))

(de spliced (head l)
  (mapcan (lambda (e) (if (and (consp e) (eq (car e) head) (null (ending e))) (spliced head (cdr e)) (list e)))
          (elements l)))

(de arranged (l)
  (let ((operands (if (memq (car l) flats) (spliced (car l) (cdr l)) (elements (cdr l)))))
    (when (memq (car l) orderlesses) (setq operands (sort (lambda (a b) (< (compare a b) 0)) (copylist operands))))
    (cons (car l) (append operands (ending l)))))

(de sorted-inside (l) (cons (car l) (mapcar 'arranged (cdr l))))

(de canonical (term)
  (if (or (atom term) (not (or flats orderlesses)))
      term
      (let* ((before (arranged term)) (after before))
        (mapc (lambda (path) (setq after (with-part after path (canonical (part after path))))) (positions before))
        (if (equal before after) after (canonical after)))))

; Each of what follows gives (result), or () for a failure. place makes the whole term from the one at hand.
(de at-each (paths term place visit)
  (block failed
    (mapc (lambda (path)
            (let ((result (funcall visit (canonical (part term path))
                                   (lambda (new) (funcall place (canonical (with-part term path new)))))))
              (unless result (return-from failed ()))
              (setq term (with-part term path (car result)))))
          paths)
    (list (canonical term))))

(de follow (s term place)
  (when (minusp (decr fuel 0.02)) (error 'transform "too long" ()))
  (flet ((here (s) (follow s term place))
         (inside (paths s) (at-each paths term place (lambda (term place) (follow s term place)))))
    (match-case s
      (id (list term))
      (fail ())
      ((or whole front back running) (first-step (symeval s) term place))
      ((call :f) (list (canonical (funcall f term))))
      ((then) (list term))
      ((then :a !rest) (let ((result (here a))) (and result (follow `(then ,@rest) (car result) place))))
      (('or !choices) (any #'here choices))
      ((try :a) (here `(or ,a id)))
      ((repeat :a) (let ((result (here a))) (if result (follow s (car result) place) (list term))))
      ((if :p :a !b) (if (block found (element (bagged p) term () (lambda (m) (return-from found t))) ()) (here a) (here `(or ,@b))))
      ((all :a) (inside (positions term) a))
      ((one :a) (any (lambda (path) (inside (list path) a)) (positions term)))
      ((within :p :a) (let ((paths (opened p term))) (and paths (inside (car paths) a))))
      ((top-down :a) (here `(then (try ,a) (all ,s))))
      ((bottom-up :a) (here `(then (all ,s) (try ,a))))
      ((once :a) (here `(or ,a (one ,s))))
      ((outermost :a) (here `(repeat (once ,a))))
      ((innermost :a) (let* ((settled (settle s term place)) (result (follow a settled place)))
                        (if result (follow s (car result) place) (list settled))))
      ((topmost :a) (here `(or ,a (all ,s))))
      ((either-order :a :b) (here `(or (then ,a ,b) (then ,b ,a)))))))

; innermost chooses the positions again for as long as they change.
(de settle (s term place)
  (let ((after (car (at-each (positions term) term place (lambda (term place) (follow s term place))))))
    (if (or (null enters) (equal after term)) after (settle s after place))))

(defstrategy topmost (s) (or s (all (topmost s))))
(defstrategy either-order (a b) (or (then a b) (then b a)))
