; The pattern calculus: functions that work on any data, patterns as arguments, and infinite lists.

(require 'ppc)

(de show (term machine) (print term " = " (ppc-eval term machine)))

; Path polymorphism: (^head ^last) takes any compound apart, whatever its constructor.
(ppc-define size
  (cases ((head last) (^head ^last) (+ (size head) (size last)))
         (() _ 1)))

; Pattern polymorphism: shape builds the pattern to look for.
(ppc-define update
  (lambda (shape f)
    (cases ((x) (shape ^x) (shape (f x)))
           ((head last) (^head ^last) ((update shape f head) (update shape f last)))
           ((other) ^other other))))

(ppc-define collect
  (lambda (shape found)
    (cases ((x) (shape ^x) (Cons x found))
           ((head last) (^head ^last) (collect shape (collect shape found last) head))
           (() _ found))))

(ppc-define shop (Shop (Item Tea (Price 4)) (Shelf (Item Jam (Price 6)) (Item Rye (Price 3)))))

(show '(size shop) 'strict)
(show '(update Price (* 10) shop) 'strict)
(show '(collect (lambda (name) (Item name _)) Nil shop) 'strict)

; The lazy machine builds only as much of a list as the patterns look at.
(ppc-define add (case (a as) (Cons ^a ^as) (case (b bs) (Cons ^b ^bs) (Cons (+ a b) (add as bs)))))
(ppc-define rest (case (tail) (Cons _ ^tail) tail))
(ppc-define fibonacci (Cons 0 (Cons 1 (add fibonacci (rest fibonacci)))))
(ppc-define nth
  (cases (() 0 (case (first) (Cons ^first _) first))
         ((n) ^n (lambda (list) (nth (- n 1) (rest list))))))

(show '(nth 10 fibonacci) 'lazy)
(show '(nth 100 fibonacci) 'lazy)
