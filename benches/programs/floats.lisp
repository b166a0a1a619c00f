; Floats and vectors: the spectral norm of a matrix.

(de entry (i j) (/ 1.0 (+ (* (+ i j) (+ i j 1) 0.5) i 1)))

(de multiply (v transposed)
  (let* ((n (vlength v)) (w (makevector n 0.0)))
    (for (i 0 1 (1- n))
      (let ((sum 0.0))
        (for (j 0 1 (1- n)) (incr sum (* (vref v j) (if transposed (entry j i) (entry i j)))))
        (vset w i sum)))
    w))

(let ((u (makevector 250 1.0)) v (top 0.0) (bottom 0.0))
  (repeat 10 (setq v (multiply (multiply u ()) t) u (multiply (multiply v ()) t)))
  (for (i 0 1 249) (incr top (* (vref u i) (vref v i))) (incr bottom (* (vref v i) (vref v i))))
  (print (truncate (* 1e6 (sqrt (/ top bottom))))))
