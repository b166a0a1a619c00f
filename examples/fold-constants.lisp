; A constant folder for a small language: numbers, true and false, +, *, <, if, let, lambda and quote.
; The declarations say what the language is, so that no rule has to.

(defrules language
  (enter ('quote _)                                 ; data is not code
         (lambda _ !body)                           ; nor are the names of parameters
         (let ((?* (_ :value))) !body))
  (flat + *)
  (orderless + *))

(defrules fold
  (add      (+ (?is numberp :m) (?is numberp :n) !rest) => (+ ,(+ m n) !rest))
  (multiply (* (?is numberp :m) (?is numberp :n) !rest) => (* ,(* m n) !rest))
  (less     (< (?is numberp :m) (?is numberp :n))       => ,(if (< m n) 'true 'false))
  ((+ 0 :x !rest)    => (+ :x !rest))
  ((* 1 :x !rest)    => (* :x !rest))
  (((or + *) :x)     => :x)
  ((if true :yes _)  => :yes)
  ((if false _ :no)  => :no))

(defrules sugar
  ((inc :x)          => (+ :x 1))
  ((when :test :yes) => (if :test :yes false)))

; A strategy follows the declarations of every set that it names, even one that has no rules.
(defstrategy optimise () (then (try language) (top-down sugar) (innermost fold)))

(mapc (lambda (program) (print (transform 'optimise program)))
      '((+ 1 x (+ y 2) (* 2 z 3))
        (let ((inc (inc (* 2 3)))) (list inc '(+ 1 2)))
        (lambda (when x y) (when (< 1 (inc 1)) (* x (+ 2 -1))))
        (if (< n 2) (* 4 (* n 5)) (+ 3 n -3))))
