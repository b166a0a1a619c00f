#lang racket
;; Prints what Racket reads in each file named on the standard input: see `compare'.

(require json racket/fixnum racket/flonum)

(define (atom kind text) (string-append kind ":" text))

(define (dump object open)
  (define (node tag elements)
    (cons tag (for/list ([element elements]) (dump element (set-add open object)))))
  (cond [(null? object) '("(")]
        [(symbol? object) (atom "symbol" (symbol->string object))]
        [(string? object) (atom "string" object)]
        [(set-member? open object) "cycle:"]
        [(list? object) (node "(" object)]
        [(pair? object)
         (let loop ([rest object] [seen (seteq)] [elements '()])
           (cond [(not (pair? rest)) (node "." (reverse (cons rest elements)))]
                 [(set-member? seen rest) (node "circular" (reverse elements))]
                 [else (loop (cdr rest) (set-add seen rest) (cons (car rest) elements))]))]
        [(vector? object) (node "vector" object)]
        [(box? object) (node "box" (list (unbox object)))]
        [(hash? object) (node "unordered" (hash->list object))]
        [(prefab-struct-key object)
         (node "record" (cons (prefab-struct-key object) (rest (vector->list (struct->vector object)))))]
        [else (atom (if (number? object) "number" "other") (~s object))]))

(define (read-all file)
  (define forms
    (parameterize ([read-accept-reader #t] [read-accept-lang #t] [current-load-relative-directory (path-only file)])
      (call-with-input-file file (lambda (port) (port->list read port)))))
  (match forms
    [`((module ,_ ,_ (#%module-begin ,body ...))) body]
    [_ forms]))

(for ([file (in-lines)])
  (write-json (with-handlers ([exn:fail? (lambda (fault) (atom "error" (exn-message fault)))])
                (cons "file" (for/list ([form (read-all file)]) (dump form (seteq))))))
  (newline))
