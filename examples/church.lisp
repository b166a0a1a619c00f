; Arithmetic on Church numerals, by abstraction and graph reduction.

(require 'combinators)

(de combinator (term) (abstract 'turner term))

(setq zero (combinator '(lambda (f x) x))
      successor (combinator '(lambda (n f x) (f (n f x))))
      plus (combinator '(lambda (m n f x) (m f (n f x))))
      times (combinator '(lambda (m n f) (m (n f))))
      power (combinator '(lambda (m n) (n m)))
      predecessor (combinator '(lambda (n f x) (n (lambda (g h) (h (g f))) (lambda (u) x) (lambda (u) u))))
      is-zero (combinator '(lambda (n yes no) (n (lambda (u) no) yes)))
      fix (combinator '(lambda (f) ((lambda (x) (f (x x))) (lambda (x) (f (x x)))))))

(de numeral (n) (if (= n 0) zero (list successor (numeral (1- n)))))

; A numeral applied to s and z is (s (s … z)).
(de number (term) (applications (reduce-combinators (list term 's 'z))))

(setq factorial
      `(,fix (lambda (again n) (,is-zero n ,(numeral 1) (,times n (again (,predecessor n)))))))

(print "successor is " successor ", plus is " plus ", times is " times ", power is " power)
(print "3 + 4 = " (number (list plus (numeral 3) (numeral 4))))
(print "3 * 4 = " (number (list times (numeral 3) (numeral 4))))
(print "3 ^ 4 = " (number (list power (numeral 3) (numeral 4))))
(print "5! = " (number (list factorial (numeral 5))))
