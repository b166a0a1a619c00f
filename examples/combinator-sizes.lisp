; How many applications each abstraction algorithm needs.
; Cohen (2005) has 18 and 8 for the sum, by ski and bcn, and 109 for fib by ski.

(require 'combinators)

(setq algorithms '(ski curry turner kiselyov bcn safe nary))

(de column (width x)
  (princn 32 (- width (plength x)))
  (prin x))

(de row (title cells)
  (column 10 title)
  (mapc (lambda (cell) (column 10 cell)) cells)
  (terpri))

(de sizes (title term)
  (row title (mapcar (lambda (algorithm) (applications (abstract algorithm term))) algorithms)))

; λx1 … xn. xn … x1, the classic worst case.
(de reversal (n)
  (let (variables)
    (for (i 1 1 n) (newl variables (concat 'x i)))
    (list 'lambda (reverse variables) variables)))

(row "term" algorithms)
(sizes "sum" '(lambda (x y) (+ x y)))
(sizes "fib" '(lambda (i)
                (ite (- i 1)
                     (lambda (u) (+ (get-fib 0 (- i 1)) (get-fib 0 (- i 2))))
                     (lambda (u) 1))))
(mapc (lambda (n) (sizes (catenate "reverse " n) (reversal n))) '(2 3 4 5))

; ski and bcn grow exponentially, curry as n³, turner as n², the last two as n.
(terpri)
(setq algorithms '(curry turner kiselyov nary))
(row "term" algorithms)
(mapc (lambda (n) (sizes (catenate "reverse " n) (reversal n))) '(5 10 20))
