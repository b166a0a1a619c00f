; Wang's algorithm on sequents, with segment patterns: proves pigeonhole formulas.

(de prove (left right)
  (match-case (list left right)
    (((!_ :p !_) (!_ :p !_)) t)
    (((!a ('not :p) !b) _) (prove (append a b) (cons p right)))
    ((_ (!a ('not :p) !b)) (prove (cons p left) (append a b)))
    (((!a ('and !ps) !b) _) (prove (append ps a b) right))
    ((_ (!a ('or !ps) !b)) (prove left (append ps a b)))
    (((!a ('or !ps) !b) _) (let ((rest (append a b))) (every (lambda (p) (prove (cons p rest) right)) ps)))
    ((_ (!a ('and !ps) !b)) (let ((rest (append a b))) (every (lambda (p) (prove left (cons p rest))) ps)))
    (_ ())))

(de upto (n) (let (l) (for (i n -1 1) (newl l i)) l))
(de in (pigeon hole) (concat 'p pigeon 'h hole))

(de pigeonhole (n)
  (list (mapcar (lambda (p) (cons 'or (mapcar (lambda (h) (in p h)) (upto n)))) (upto (1+ n)))
        (mapcan (lambda (h)
                  (mapcon (lambda (ps) (mapcar (lambda (q) (list 'and (in (car ps) h) (in q h))) (cdr ps)))
                          (upto (1+ n))))
                (upto n))))

(let ((proved 0))
  (repeat 20 (when (apply 'prove (pigeonhole 3)) (incr proved)))
  (print proved))
