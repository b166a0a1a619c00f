; Patterns met at run time, and the traversal of innermost rewriting.

;;; (match pattern datum)  The first memory: an a-list, t if it is empty, or () if there is no match.
(de match (pattern datum) (funcall (%first-matcher pattern) datum))

;;; (match-all pattern datum [n])  The list of all the memories, or of the first n.
(de match-all (pattern datum . most)
  (let ((matcher (%all-matcher pattern)) (n (car most)))
    (cond ((cdr most) (%fail "wrong number of arguments" (mcons pattern datum most)))
          ((and most (not (and (integerp n) (>= n 0)))) (%fail "not a natural number" n))
          ((neq n 0) (%nreverse (funcall matcher datum n))))))

;;; (match-count pattern datum)  The number of ways in which the pattern matches.
(de match-count (pattern datum) (funcall (%count-matcher pattern) datum))

;;; (instantiate template memory)  The template, with the values of a memory in place of its variables.
(de instantiate (template memory) (funcall (%instantiator template memory) memory))

;;; (%normal-form term root)
; root normalises a term whose elements are normal.
(de %normal-form (term root)
  (funcall root (if (consp term) (%normal-elements term root) term)))

;;; (%normal-elements list root)
; A list in which nothing changes is not copied.
(de %normal-elements (list root)
  (letn unchanged ((rest list))
    (if (atom rest)
        list
        (let* ((element (car rest))
               (normal (funcall root (if (consp element) (%normal-elements element root) element))))
          (if (eq normal element)
              (unchanged (cdr rest))
              (let (done)
                (while (and (neq list rest) (consp list)) (newl done (nextl list)))
                (newl done normal)
                (nextl rest)
                (while (consp rest) (newl done (%normal-form (nextl rest) root)))
                (%nreverse done rest)))))))
