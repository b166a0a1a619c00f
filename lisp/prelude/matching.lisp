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

;;; (%normal-form term root atoms)
; root normalises a term whose elements are normal. atoms is () if no rule can match an atom.
(de %normal-form (term root atoms)
  (cond ((consp term) (funcall root (%normal-elements term root atoms)))
        (atoms (funcall root term))
        (t term)))

;;; (%normal-elements list root atoms)
; A list in which nothing changes is not copied.
(de %normal-elements (list root atoms)
  (letn unchanged ((rest list))
    (cond ((atom rest) list)
          ((and (not atoms) (atom (car rest))) (unchanged (cdr rest)))
          (t (let ((normal (%normal-form (car rest) root atoms)))
               (if (eq normal (car rest))
                   (unchanged (cdr rest))
                   (let (done)
                     (while (and (neq list rest) (consp list)) (newl done (nextl list)))
                     (newl done normal)
                     (nextl rest)
                     (while (consp rest) (newl done (%normal-form (nextl rest) root atoms)))
                     (%nreverse done rest))))))))
