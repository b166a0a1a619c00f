; What the programs of Le-Lisp ask of their system: its version, its features and its files.

;;; (version)  15.26.
(de version () 15.26)

;;; (system)  The name of the system: filtrage.
(de system () 'filtrage)

;;; (herald)  Prints a line that names the system.
(de herald () (print "; filtrage, as Le-Lisp " (version)) ())

;;; (%built-in-modules)
; The modules of Le-Lisp whose usual names are here, and so need no loading.
(de %built-in-modules () '(array date defstruct format genarith hash setf sort))

;;; (%lacking-modules)
(de %lacking-modules ()
  '(abbrev callext complex countcalls cpmac debug libcir libdate llcp loader messages microceyx module path pepe
    pretty ratio schedule sets stringio trace virbitmap virtty))

;;; (date)  The vector of the year, month, day, hour, minute, second, millisecond and day of the week, in UTC.
(de date ()
  (let* ((now (%milliseconds)) (days (quotient now 86400000)) (weekday (1+ (modulo (+ days 3) 7))) (year 1970) (month 1))
    (flet ((month-length ()
             (cond ((neq month 2) (if (memq month '(4 6 9 11)) 30 31))
                   ((zerop (modulo year (if (zerop (modulo year 100)) 400 4))) 29)
                   (t 28)))
           (part (unit count) (modulo (quotient now unit) count)))
      (while (>= days (month-length))
        (decr days (month-length))
        (if (< month 12) (incr month) (setq month 1) (incr year)))
      (vector year month (1+ days) (part 3600000 24) (part 60000 60) (part 1000 60) (part 1 1000) weekday))))

;;; (%features)
; A cons whose cdr is the list of the features.
(let ((features (cons () (append (%built-in-modules) ()))))
  (de %features () features))

;;; (list-features)  The list of the features.
(de list-features () (append (cdr (%features)) ()))

;;; (featurep name)  The name, if it is a feature.
(de featurep (name) (car (memq name (cdr (%features)))))

;;; (add-feature name)  Makes the name a feature.
(de add-feature (name)
  (rplacd (%features) (adjoin name (cdr (%features))))
  name)

;;; (rem-feature name)  Makes the name no longer a feature.
(de rem-feature (name)
  (rplacd (%features) (remq name (cdr (%features))))
  name)

;;; (libloadfile name [redefine])  Loads name.ll, from the current file's folder or one in the list #:system:path.
(de libloadfile (name . redefine)
  (let* ((file (if (match '(?regex "\\.ll$") (string name)) name (catenate name ".ll")))
         (paths (cons (%beside file) (mapcar (lambda (folder) (catenate folder file)) #:system:path)))
         (path (find-if #'probefile paths)))
    (cond (path (%load-from-here path))
          ((memq (concat name) (%built-in-modules)))
          ; The program may run without it. If not, the function that it misses is an error.
          ((memq (concat name) (%lacking-modules)) (%warn "warning: filtrage lacks this module of Le-Lisp: " name))
          (t (%fail "there is no such file in #:system:path" file)))
    name))

;;; (loadmodule name option…)  The same as libloadfile.
(de loadmodule (name . options) (libloadfile name))

;;; (loadfile path [redefine])  The same as load, and gives the path.
(de loadfile (path . redefine) (load path) path)

;;; (compile-all-in-core option…)  Does nothing, since every function is compiled.
(de compile-all-in-core options ())

;;; (rmargin [n])  Reads or sets a number that has no effect: lines are never folded.
(let ((margin 78))
  (de rmargin new (if new (setq margin (car new)) margin)))
