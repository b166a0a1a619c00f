;;;; Prints what SBCL reads in each file named on the standard input: see `compare'.
;;;; Packages are made as they are met, and #. is kept as a form.

(defvar *open* (make-hash-table :test 'eq) "The objects that are being printed.")
(defvar *home* (make-package "HOME" :use '()))

(defstruct tagged tag elements)

(defun dump-atom (kind text)
  (format t "\"~a:" kind)
  (loop for letter across text
        do (if (and (<= 32 (char-code letter) 126) (not (find letter "\"\\")))
               (write-char letter)
               (format t "\\u0001~x;" (char-code letter))))
  (write-char #\"))

(defun dump-node (tag object elements)
  (setf (gethash object *open*) t)
  (format t "[\"~a\"" tag)
  (dolist (element elements)
    (write-char #\,)
    (dump element))
  (write-char #\])
  (remhash object *open*))

;; A list that ends in `. ,x' counts as a proper one, as it does in the other dialects.
(defun dump-list (list)
  (let ((rest list) (elements '()))
    (loop repeat (if (ignore-errors (null (list-length list))) 20 most-positive-fixnum)
          while (and (consp rest) (not (gethash rest *open*)))
          do (push (pop rest) elements))
    (cond ((null rest) (dump-node "(" list (nreverse elements)))
          ((consp rest) (dump-node "circular" list (nreverse elements)))
          ((sb-int:comma-p rest) (dump-node "(" list (nreverse (list* rest :dot elements))))
          (t (dump-node "." list (nreverse (cons rest elements)))))))

(defun dump-symbol (symbol)
  (let ((package (symbol-package symbol)))
    (cond ((null package) (dump-atom "uninterned" (symbol-name symbol)))
          ((eq package *home*) (dump-atom "symbol" (swap-case (symbol-name symbol))))
          (t (dump-atom (concatenate 'string "in " (remove-if-not #'alphanumericp (package-name package)))
                        (symbol-name symbol))))))

(defun swap-case (name)
  (map 'string (lambda (letter) (if (upper-case-p letter) (char-downcase letter) (char-upcase letter))) name))

(defun dump (object)
  (cond ((null object) (write-string "[\"(\"]"))
        ((symbolp object) (dump-symbol object))
        ((gethash object *open*) (dump-atom "cycle" ""))
        ((consp object) (dump-list object))
        ((stringp object) (dump-atom "string" object))
        ((tagged-p object) (dump-node (tagged-tag object) object (tagged-elements object)))
        ((sb-int:comma-p object)
         (dump-node (format nil "comma ~a" (sb-int:comma-kind object)) object (list (sb-int:comma-expr object))))
        ((bit-vector-p object) (dump-atom "other" (prin1-to-string object)))
        ((arrayp object)
         (dump-node (if (vectorp object) "vector" (format nil "array ~a" (array-rank object))) object (rows object)))
        (t (dump-atom (if (numberp object) "number" "other") (prin1-to-string object)))))

(defun rows (array &rest indices)
  (cond ((zerop (array-rank array)) (list (aref array)))
        ((= (length indices) (array-rank array)) (apply #'aref array indices))
        (t (loop for index below (array-dimension array (length indices))
                 collect (apply #'rows array (append indices (list index)))))))

(defun keeping (tag)
  (lambda (stream letter number)
    (declare (ignore letter number))
    (let* ((sb-impl::*backquote-depth* 0)
           (form (read stream t nil t)))
      (make-tagged :tag tag :elements (if (and (listp form) (string= tag "structure")) form (list form))))))

(defvar *keeping* (copy-readtable nil))
(set-dispatch-macro-character #\# #\. (keeping "evaluated") *keeping*)
(set-dispatch-macro-character #\# #\s (keeping "structure") *keeping*)

;; filtrage does not resolve packages, so `package::(a b)' is taken to hold the symbols that it spells.
(let ((read-list (get-macro-character #\( nil)))
  (set-macro-character #\( (lambda (stream letter)
                             (let ((sb-impl::*reader-package* nil))
                               (funcall read-list stream letter)))
                       nil *keeping*))

(defun read-all (file)
  (with-open-file (stream file :external-format '(:utf-8 :replacement #\?))
    (let ((*package* *home*) (*readtable* *keeping*))
      (loop for form = (read stream nil stream) until (eq form stream) collect form))))

(defun read-with-packages (file)
  (loop repeat 1000
        do (block again
             (handler-bind ((sb-int:simple-reader-package-error
                              (lambda (fault)
                                (let ((name (package-error-package fault)))
                                  (cond ((find-package name) (continue fault))
                                        (t (make-package name :use '()) (return-from again)))))))
               (return (read-all file))))))

(import '(nil quote function) *home*)
(mapc #'sb-ext:unlock-package (list-all-packages))
(loop for file = (read-line *standard-input* nil)
      while file
      do (clrhash *open*)
         (handler-case (write-string (with-output-to-string (*standard-output*)
                                       (dump-node "file" file (read-with-packages (sb-ext:parse-native-namestring file)))))
           (error (fault) (dump-atom "error" (remove #\Newline (princ-to-string (type-of fault))))))
         (terpri))
