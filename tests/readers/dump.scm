;;; Prints what Guile reads in each file named on the standard input: see `compare'.
;;; It is taught G-expressions, as Guix's manual describes them.

(use-modules (ice-9 rdelim) (ice-9 format))

(define (escape-reader one several)
  (lambda (letter port)
    (let* ((head (if (eqv? (peek-char port) #\@) (begin (read-char port) several) one))
           (form (read port))
           (name (if (symbol? form) (symbol->string form) ""))
           (colon (string-rindex name #\:)))
      (if (and colon (> colon 0))
          (list head (string->symbol (substring name 0 colon)) (substring name (+ colon 1)))
          (list head form)))))

(read-hash-extend #\~ (lambda (letter port) (list 'gexp (read port))))
(read-hash-extend #\$ (escape-reader 'ungexp 'ungexp-splicing))
(read-hash-extend #\+ (escape-reader 'ungexp-native 'ungexp-native-splicing))

(define (dump-atom kind text)
  (display "\"")
  (display kind)
  (display ":")
  (string-for-each
   (lambda (letter)
     (if (and (char<=? #\space letter #\~) (not (memv letter '(#\" #\\))))
         (write-char letter)
         (format #t "\\u0001~x;" (char->integer letter))))
   text)
  (display "\""))

(define (dump-node tag elements)
  (display "[")
  (write tag)
  (for-each (lambda (element) (display ",") (dump element)) elements)
  (display "]"))

(define (dump object)
  (cond ((eq? object #nil) (dump-atom "other" "#nil"))
        ((symbol? object) (dump-atom "symbol" (symbol->string object)))
        ((string? object) (dump-atom "string" object))
        ((pair? object)
         (let loop ((rest object) (elements '()))
           (cond ((pair? rest) (loop (cdr rest) (cons (car rest) elements)))
                 ((eq? rest '()) (dump-node "(" object))
                 (else (dump-node "." (reverse (cons rest elements)))))))
        ((null? object) (dump-node "(" '()))
        ((vector? object) (dump-node "vector" (vector->list object)))
        ((and (array? object) (eq? (array-type object) #t) (> (array-rank object) 0))
         (dump-node "array" (array->list object)))
        (else (dump-atom (if (number? object) "number" "other") (object->string object)))))

(define (read-all file)
  (call-with-input-file file
    (lambda (port)
      (let loop ((forms '()))
        (let ((form (read port)))
          (if (eof-object? form) (reverse forms) (loop (cons form forms))))))
    #:encoding "UTF-8" #:guess-encoding #t))

(let loop ((file (read-line)))
  (unless (eof-object? file)
    (catch #t
      (lambda () (dump-node "file" (read-all file)))
      (lambda fault (dump-atom "error" (object->string fault))))
    (newline)
    (loop (read-line))))
