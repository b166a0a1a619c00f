; The macros of the prelude. Every other file of it defines functions only.
; An expansion names a built-in by its twin, which a program cannot redefine, and its own variables by aliases.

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
    `(,(%twin '%define-behaviour)
      ',name
      (flet ((,maker ,parameters
               (lambda (self ,message)
                 (match-case ,message ,@clauses (_ (,#'%misunderstood ',name ,message))))))
        #',maker))))

;;; (deflogic form…)  Adds λProlog declarations, (kind name kind) or (type name type), and clauses, (<- head goal…).
(defmacro deflogic forms `(,#'%define-logic ',forms))

;;; (trace name…)  Prints each call of those functions, and its value, on the standard error. Gives all that are traced.
(defmacro trace names `(,(%twin '%trace) ',names))

;;; (untrace name…)  Stops tracing those functions, or all of them.
(defmacro untrace names `(,(%twin '%untrace) ',names))

;;; (defrecord name field…)  Defines make-name, namep and the places name-field, for the list (name field…).
(defmacro defrecord (name . fields)
  (mapc (lambda (word) (unless (and word (symbolp word)) (%fail "not a name" word))) (cons name fields))
  (when (nequal fields (remove-duplicates fields)) (%fail "a field is named twice" fields))
  (let ((record (%alias 'record))
        (value (%alias 'value))
        (parameters (mapcar #'%alias fields))
        (shape `(',name ,@(makelist (length fields) '_)))
        (position 0))
    (flet ((checked (reader form)
             `(,(%twin 'match-case) ,record
                (,shape ,form)
                (_ (,(%twin 'error) ',reader ,(catenate "not a " name) ,record))))
           (field (index)
             (if (<= index 3)
                 `(,(%twin (nth index '(car cadr caddr cadddr))) ,record)
                 `(,(%twin 'nth) ,index ,record))))
      `(progn
         (,(%twin 'de) ,(concat 'make- name) ,parameters (,(%twin 'list) ',name ,@parameters))
         (,(%twin 'de) ,(concat name 'p) (,record) (,(%twin 'match-case) ,record (,shape t) (_ ())))
         ,@(mapcan (lambda (word)
                     (let ((reader (concat name '- word)) (place (field (incr position))))
                       (list `(,(%twin 'de) ,reader (,record) ,(checked reader place))
                             `(,(%twin '%define-writer) ',reader
                                (lambda (,record ,value) ,(checked reader `(,(%twin 'setf) ,place ,value)))))))
                   fields)
         ',name))))
