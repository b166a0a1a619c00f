; The macros of the prelude. Every other file of it defines functions only.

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

;;; (defactor name parameters (pattern form…)…)  Defines a behaviour; its parameters are an actor's state.
(defmacro defactor (name parameters . clauses)
  (let ((message (gensym)) (maker (%alias name)))
    `(,#'%define-behaviour
      ',name
      (flet ((,maker ,parameters
               (lambda (self ,message)
                 (match-case ,message ,@clauses (_ (,#'%misunderstood ',name ,message))))))
        #',maker))))

;;; (deflogic form…)  Adds λProlog declarations, (kind name kind) or (type name type), and clauses, (<- head goal…).
(defmacro deflogic forms `(,#'%define-logic ',forms))
