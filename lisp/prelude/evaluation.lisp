; The prelude. Each definition follows a line that gives its usage and, after two spaces, its help.
; It is compiled when first needed. Names that start with % are hidden from programs.

;;; (eval form)  The value of a form, which sees global and dynamic variables only.
(de eval (form) (funcall (%prepare form)))

;;; (%call-unevaluated name arguments)
(de %call-unevaluated (name arguments) (apply (%unevaluated name) arguments))

;;; (macroexpand form)  The form with every macro call in it expanded.
; %parts tells, from the compiler's table of special forms, which parts of a list are forms.
(de macroexpand (form)
  (flet ((walk (part x)
           (selectq part
             (form (macroexpand x))
             (datum x)
             (template (template x))
             (t (walk-list part x))))
         ; The last of the parts stands for all the elements that are left.
         (walk-list (parts l)
           (if (consp l)
               (cons (walk (car parts) (car l)) (walk-list (or (cdr parts) parts) (cdr l)))
               l))
         (template (x)
           (match-case x
             (((and :comma (or unquote unquote-splicing)) :inner) (list comma (macroexpand inner)))
             ((:first . :rest) (cons (template first) (template rest)))
             (_ x))))
    (let ((expansion (macroexpand1 form)))
      (cond ((neq expansion form) (macroexpand expansion))
            ((consp form) (walk (%parts form) form))
            (t form)))))

;;; (%time thunk)
(de %time (thunk)
  (let* ((start (runtime)) (steps (%steps)) (value (funcall thunk)))
    (%warn "; " (/ (truncate (* 10000 (- (runtime) start))) 10000.0) " seconds, " (- (%steps) steps) " steps")
    value))

;;; (%tracer understudy)
; What stands for a traced function, whose definition the understudy holds.
(let ((depth 0))
  (de %tracer (understudy)
    (flet ((%traced arguments
             (let ((call (cons understudy arguments)) (outer depth))
               (%show-trace outer call)
               (incr depth)
               (%show-trace outer call (protect (apply understudy arguments) (setq depth outer))))))
      #'%traced)))
