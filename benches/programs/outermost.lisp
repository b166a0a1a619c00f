; Lazy rewriting: the sieve of Eratosthenes on an endless list, by outermost steps.

(defrules sieve
  ((from :n) => (cons :n (from ,(1+ n))))
  ((take 0 _) => nil)
  ((take (?is numberp :n) (cons :x :r)) => (cons :x (take ,(1- n) :r)))
  ((primes (cons :p :r)) => (cons :p (primes (without :p :r))))
  ((without :p (cons :x :r)) if (= 0 (modulo x p)) => (without :p :r))
  ((without :p (cons :x :r)) => (cons :x (without :p :r))))

(let ((l (rewrite 'sieve '(take 900 (primes (from 2))) 'outermost)) (last 0))
  (while (consp l) (setq last (cadr l) l (caddr l)))
  (print last))
