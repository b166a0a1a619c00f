; The one form of the logic engine that does not evaluate its arguments.

;;; (deflogic form…)  Adds λProlog declarations, (kind name kind) or (type name type), and clauses, (<- head goal…).
(defmacro deflogic forms `(,#'%define-logic ',forms))
