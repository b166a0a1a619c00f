; The macros of the library le-lisp.

;;; (defstruct name field…)  Defines (#:name:make), and the place (#:name:field s [x]) for each field, name or (name form).
(defmacro defstruct (name . own-fields)
  (unless (variablep name) (%fail "not a name" name))
  (let* ((structure (%alias 'structure))
         (value (%alias 'value))
         (fields (append (gethash (%parent-structure name) (%structures))
                         (mapcar (lambda (field)
                                   (match-case field
                                     ((or (?is variablep :word) ((?is variablep :word))) (list word ()))
                                     (((?is variablep) _) field)
                                     (_ (%fail "not a field" field))))
                                 own-fields)))
         (index -1))
    `(progn
       (,(%twin 'puthash) ',name (,(%twin '%structures)) ',fields)
       (,(%twin 'de) ,(symbol name 'make) () (,(%twin 'vector) ,@(mapcar #'cadr fields)))
       ,@(mapcan (lambda ((word))
                   (let ((accessor (symbol name word)))
                     (incr index)
                     (list `(,(%twin 'de) ,accessor (,structure . ,value)
                              (,(%twin 'if) ,value
                                (,(%twin 'vset) ,structure ,index (,(%twin 'car) ,value))
                                (,(%twin 'vref) ,structure ,index)))
                           `(,(%twin '%define-writer) ',accessor
                              (lambda (,structure ,value) (,(%twin 'vset) ,structure ,index ,value))))))
                 fields)
       ',name)))

;;; (defsetf f writer-or-parameters [(value)] form…)  Makes a call of f a place. The forms give the code that stores, as a macro's do.
(defmacro defsetf (reader . definition)
  (let ((writer
          (match-case definition
            (((?is variablep :function))
             (let ((arguments (%alias 'arguments)))
               `(lambda ,arguments (,(%twin 'apply) ',function ,arguments))))
            ((((?* (?is variablep :parameters))) ((?is variablep :value)) . :body)
             (let* ((names (append1 parameters value)) (aliases (mapcar #'%alias names)))
               `(lambda ,aliases ,(apply `(lambda ,names ,@body) aliases))))
            (_ (%fail "neither (f writer) nor (f (parameter…) (value) form…)" (cons reader definition))))))
    `(,(%twin '%define-writer) ',reader ,writer)))

;;; (eval-when (situation…) form…)  Evaluates the forms, if eval or load is among the situations.
(defmacro eval-when (situations . body)
  (when (or (memq 'eval situations) (memq 'load situations))
    `(progn ,@body)))

;;; (synonymq name original)  synonym, with nothing evaluated.
(defmacro synonymq (name original) `(,(%twin 'synonym) ',name ',original))

;;; (setqq variable-and-datum…)  setq, with nothing evaluated.
(defmacro setqq operands
  (let (is-variable)
    `(setq ,@(mapcar (lambda (x) (if (setq is-variable (not is-variable)) x (kwote x))) operands))))

;;; (comment x…)  Evaluates nothing, and gives the symbol comment.
(dm comment (call) ''comment)

;;; (errset form [show])  catcherror, with the form first.
(defmacro errset (form . show) `(catcherror ,(car show) ,form))

;;; (arg [n])  In a function whose parameter is &nobind: an argument, from 0, or their number.
(defmacro arg index
  (if index `(,(%twin 'nth) ,(car index) &nobind) `(,(%twin 'length) &nobind)))

;;; (libload name [redefine])  libloadfile, with nothing evaluated.
(defmacro libload (name . redefine) `(,(%twin 'libloadfile) ',name))
