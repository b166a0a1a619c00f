; The prelude. Each definition follows a line that gives its usage and, after two spaces, its help.
; It is compiled when first needed. Names that start with % are hidden from programs.

;;; (eval form)  The value of a form, which sees global and dynamic variables only.
(de eval (form) (funcall (%prepare form)))

;;; (%call-unevaluated name arguments)
(de %call-unevaluated (name arguments) (apply (%unevaluated name) arguments))

;;; (macroexpand form)  The form with every macro call in it expanded.
(de macroexpand (form)
  (flet ((each (f l) (if (consp l) (cons (funcall f (car l)) (each f (cdr l))) l))
         (forms (l) (each #'macroexpand l))
         ; The first so many elements are names or parameters, not forms.
         (after (n l) (if (and (> n 0) (consp l)) (cons (car l) (after (1- n) (cdr l))) (forms l)))
         (clauses (n l) (each (lambda (clause) (after n clause)) l))
         (template (x)
           (match-case x
             (((and :comma (or unquote unquote-splicing)) :inner) (list comma (macroexpand inner)))
             ((:first . :rest) (cons (template first) (template rest)))
             (_ x))))
    (let ((expansion (macroexpand1 form)))
      (if (neq expansion form)
          (macroexpand expansion)
          (match-case form
            (((or 'quote defrules) . _) form)
            ((quasiquote :x) (list 'quasiquote (template x)))
            ((lambda . _) (after 2 form))
            (((or de defun defmacro dmd dm df defpattern) . _) (after 3 form))
            ((desetq . _) (after 2 form))
            ((cond . :l) (cons 'cond (clauses 0 l)))
            (((and :head (or let let* lets)) :bindings . :body) (mcons head (clauses 1 bindings) (forms body)))
            ((letn :name :bindings . :body) (mcons 'letn name (clauses 1 bindings) (forms body)))
            ((flet :functions . :body) (mcons 'flet (clauses 2 functions) (forms body)))
            ((for :range . :body) (mcons 'for (after 1 range) (forms body)))
            (((and :head (or do do*)) :bindings :end . :body)
             (mcons head (clauses 1 bindings) (forms end) (forms body)))
            (((and :head (or selectq match-case defmatch)) :x . :l) (mcons head (macroexpand x) (clauses 1 l)))
            (_ (forms form)))))))

;;; (defprop symbol value key)  putprop, with nothing evaluated.
(defmacro defprop (symbol value key) `(,#'putprop ',symbol ',value ',key))

;;; (with ((setting argument… value)…) form…)  Gives each setting a value while the forms run.
(defmacro with (settings . body)
  (if (atom settings)
      `(progn ,@body)
      (let ((reader (firstn (1- (length (car settings))) (car settings)))
            (old (gensym)))
        `(let ((,old ,reader))
           (protect (progn ,(car settings) (with ,(cdr settings) ,@body))
                    (,@reader ,old))))))

;;; (time form)  The value of the form; its processor time and its steps go to the standard error.
(defmacro time (form) `(,#'%time (lambda () ,form)))

;;; (%time thunk)
(de %time (thunk)
  (let* ((start (runtime)) (steps (%steps)) (value (funcall thunk)))
    (%warn "; " (/ (truncate (* 10000 (- (runtime) start))) 10000.0) " seconds, " (- (%steps) steps) " steps")
    value))
