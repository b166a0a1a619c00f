; The functions that call functions. They are Lisp so that their calls stay on the machine's stack.

;;; (%all-conses lists)
(de %all-conses (lists)
  (while (and lists (consp (car lists))) (nextl lists))
  (null lists))

;;; (%each f lists part)
; Calls f on the part of each list's tails, as long as they all last, and gives the results, last first.
(de %each (f lists part)
  (mapc (lambda (list) (unless (listp list) (%fail "not a list" list))) lists)
  (let (results)
    (while (%all-conses lists)
      (newl results (apply f (mapcar part lists)))
      (setq lists (mapcar #'cdr lists)))
    results))

;;; (mapcar f list list…)  The list of the values of f on the elements, up to the end of the shortest list.
(de mapcar (f list . others)
  (cond (others (%nreverse (%each f (cons list others) #'car)))
        ((nlistp list) (%fail "not a list" list))
        (t (let (results)
             (while (consp list) (newl results (funcall f (nextl list))))
             (%nreverse results)))))

;;; (mapc f list list…)  Calls f on the elements, for its effect.
(de mapc (f list . others)
  (cond (others (%each f (cons list others) #'car) ())
        ((nlistp list) (%fail "not a list" list))
        (t (while (consp list) (funcall f (nextl list))))))

;;; (mapcan f list list…)  mapcar, with the values joined by nconc.
(de mapcan (f list . others) (apply #'nconc (apply #'mapcar f list others)))

;;; (maplist f list list…)  mapcar, on the successive tails.
(de maplist (f list . others) (%nreverse (%each f (cons list others) #'identity)))

;;; (mapcon f list list…)  maplist, with the values joined by nconc.
(de mapcon (f list . others) (apply #'nconc (%nreverse (%each f (cons list others) #'identity))))

;;; (mapl f list list…)  Calls f on the successive tails, for its effect.
(de mapl (f list . others) (%each f (cons list others) #'identity) ())

;;; (map f list list…)  The same as mapl.
(de map (f list . others) (%each f (cons list others) #'identity) ())

;;; (every f list list…)  The last value of f on the elements, unless one is (); t if there are none.
(de every (f list . others)
  (let ((value t))
    (cond (others (block every
                    (%each (lambda arguments (or (setq value (apply f arguments)) (return-from every)))
                           (cons list others)
                           #'car)))
          ((nlistp list) (%fail "not a list" list))
          (t (while (and value (consp list)) (setq value (funcall f (nextl list))))))
    value))

;;; (any f list list…)  The first true value of f on the elements.
(de any (f list . others)
  (let (value)
    (cond (others (apply #'every (lambda arguments (not (setq value (apply f arguments)))) list others))
          ((nlistp list) (%fail "not a list" list))
          (t (while (and (not value) (consp list)) (setq value (funcall f (nextl list))))))
    value))

;;; (filter f list)  A new list of the elements of which f is true.
(de filter (f list)
  (unless (listp list) (%fail "not a list" list))
  (let (kept)
    (while (consp list)
      (let ((element (nextl list)))
        (when (funcall f element) (newl kept element))))
    (%nreverse kept)))

;;; (find-if f list)  The first element of which f is true, or ().
(de find-if (f list)
  (unless (listp list) (%fail "not a list" list))
  (while (and (consp list) (not (funcall f (car list)))) (nextl list))
  (and (consp list) (car list)))

;;; (reduce f list [first])  Combines first and the elements by f, from the left. With nothing to combine, calls f on nothing.
(de reduce (f list . first)
  (cond ((nlistp list) (%fail "not a list" list))
        ((cdr first) (%fail "wrong number of arguments" (mcons f list first)))
        ((or first list)
         (let ((value (if first (car first) (nextl list))))
           (while (consp list) (setq value (funcall f value (nextl list))))
           value))
        (t (funcall f))))

;;; (mapvector f vector)  Calls f on the elements of a vector, for its effect.
(de mapvector (f vector)
  (unless (vectorp vector) (%fail "not a vector" vector))
  (for (index 0 1 (1- (vlength vector))) (funcall f (vref vector index))))

;;; (maphash f table)  Calls f on each key and its value, oldest first.
(de maphash (f table)
  (let ((entries (%table-entries table)))
    (while entries
      (let ((entry (nextl entries))) (funcall f (car entry) (cdr entry))))))

;;; (sort before list)  The list in order, rearranged in place; equal elements keep their order.
(de sort (before list)
  (let ((rest (%list list)))
    (flet ((merge (left right)
             (let (merged)
               (while (and left right)
                 ; The second test keeps the order where before is true of equals, as <= is.
                 (newl merged (if (and (funcall before (car right) (car left))
                                       (not (funcall before (car left) (car right))))
                                  (nextl right)
                                  (nextl left))))
               (%nreverse merged (or left right))))
           (take (count)
             (if (= count 1)
                 (list (nextl rest))
                 (let* ((half (quotient count 2)) (left (take half)))
                   (merge left (take (- count half)))))))
      (when list
        (let ((sorted (take (length list))) (cell list))
          (while (and sorted (consp cell)) (setq cell (cdr (rplaca cell (nextl sorted)))))))
      list)))

;;; (sortn list)  sort, by increasing number.
(de sortn (list) (sort (lambda (a b) (< a b)) list))

;;; (sortl list)  sort, by name.
(de sortl (list) (sort #'alphalessp list))
