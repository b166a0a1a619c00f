; An interpreter for a small functional language, by match-case, with a-lists for environments.

(de run (term env)
  (match-case term
    ((?is numberp) term)
    ((?is symbolp) (cassq term env))
    ((if :test :yes :no) (run (if (run test env) yes no) env))
    ((fn :parameter :body) (list 'closure parameter body env))
    ((rec :name :parameter :body)
     (let* ((binding (list name)) (closure (list 'closure parameter body (cons binding env))))
       (rplacd binding closure)
       closure))
    ((let :name :value :body) (run body (acons name (run value env) env)))
    ((+ :a :b) (+ (run a env) (run b env)))
    ((- :a :b) (- (run a env) (run b env)))
    ((< :a :b) (< (run a env) (run b env)))
    ((:function :argument)
     (match-case (run function env)
       ((closure :parameter :body :home) (run body (acons parameter (run argument env) home)))))))

(print (run '(let fib (rec fib n (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))) (fib 29)) ()))
