;;; judge.el --- what `indent-region' makes of some files  -*- lexical-binding: t -*-

;; emacs -Q --script judge.el sift FROM TO SOURCES    keeps the top-level forms that Emacs leaves alone
;; emacs -Q --script judge.el indent FROM TO SOURCES  indents every file
;;
;; All three are folders.  SOURCES has files of the same names, whose macros count as loaded.
;; A page break follows each form that is kept.

(dolist (library '(cl-lib cl-macs subr-x seq pcase))
  (require library))

(setq coding-system-for-read 'utf-8-emacs-unix
      coding-system-for-write 'utf-8-emacs-unix
      inhibit-message t)

(defun judge-forms (file)
  "The texts of the top-level lists of FILE."
  (with-temp-buffer
    (insert-file-contents file)
    (delay-mode-hooks (emacs-lisp-mode))
    (let (forms)
      (ignore-errors
        (while (progn (forward-comment (buffer-size)) (not (eobp)))
          (let ((start (point))
                (is-list (and (bolp) (eq (char-after) ?\())))
            (forward-sexp)
            (when is-list
              (push (buffer-substring-no-properties start (point)) forms)))))
      (nreverse forms))))

(defun judge-declarations (file)
  "The macros of FILE that declare their indentation, each with that indentation."
  (let (declared)
    (dolist (text (judge-forms file) declared)
      (let ((form (and (string-match-p "(indent " text) (ignore-errors (read text)))))
        (when (and (proper-list-p form) (memq (car form) '(defmacro cl-defmacro defun)))
          (dolist (part (cddr form))
            (let ((indent (and (eq (car-safe part) 'declare) (cadr (assq 'indent part)))))
              (when (or (integerp indent) (eq indent 'defun))
                (push (cons (cadr form) indent) declared)))))))))

(defun judge-indented (text)
  "TEXT as `indent-region' leaves it."
  (with-current-buffer (get-buffer-create "judge")
    (unless (derived-mode-p 'emacs-lisp-mode)
      (emacs-lisp-mode))
    (erase-buffer)
    (insert text)
    (ignore-errors (indent-region (point-min) (point-max)))
    (buffer-substring-no-properties (point-min) (point-max))))

(defun judge-is-tidy (form)
  (and (not (string-search "\f" form))
       (equal form (judge-indented form))))

(defun judge-sift (file)
  (mapconcat (lambda (form) (if (judge-is-tidy form) (concat form "\n\f\n") ""))
             (judge-forms file) ""))

(defun judge-indent (file)
  (let ((text (with-temp-buffer (insert-file-contents file) (buffer-string))))
    (mapconcat #'judge-indented (split-string text "\n\f\n") "\n\f\n")))

(pcase-let ((`(,command ,from ,to ,sources) command-line-args-left))
  (setq command-line-args-left nil)
  (dolist (name (directory-files from nil "\\.el\\'"))
    ;; Whoever edits a file has loaded it.
    (let* ((declared (judge-declarations (expand-file-name name sources)))
           (before (mapcar (lambda (entry) (get (car entry) 'lisp-indent-function)) declared)))
      (dolist (entry declared)
        (put (car entry) 'lisp-indent-function (cdr entry)))
      (let ((text (funcall (intern (concat "judge-" command)) (expand-file-name name from))))
        (with-temp-file (expand-file-name name to)
          (insert text)))
      (dolist (entry declared)
        (put (car entry) 'lisp-indent-function (pop before))))))
