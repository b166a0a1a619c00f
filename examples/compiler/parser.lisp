; From text to a list of (fun name (parameter…) (block statement…)), by recursive descent.

(export parse)

(defrecord token text line)

; The tokens that are left.
(defvar tokens ())

(de line-tokens (text line)
  (match-case text
    ((?regex "^\\s*(#|$)") ())
    ((?regex "^\\s*(\\w+|[<>=!]=|\\S)(.*)" (:first :rest))
     (cons (make-token first line) (line-tokens rest line)))))

(de tokenise (text)
  (let ((line 0))
    (mapcan (lambda (text) (line-tokens text (incr line))) (split text "\n"))))

(de peek () (if tokens (token-text (car tokens)) ""))

(de refuse (wanted)
  (error (if tokens
             (format () "line ~d: ~a was expected, and not ~s" (token-line (car tokens)) wanted (peek))
             (format () "~a was expected at the end" wanted))))

(de accept (text) (and (equal (peek) text) (pop tokens)))

(de expect (text) (or (accept text) (refuse text)))

(de name ()
  (if (match '(?regex "^[a-z]") (peek))
      (concat (token-text (pop tokens)))
      (refuse "a name")))

; What stands between parentheses, with commas.
(de several (one)
  (expect "(")
  (unless (accept ")")
    (let ((all (list (funcall one))))
      (while (accept ",") (push (funcall one) all))
      (expect ")")
      (nreverse all))))

; The loosest come first.
(setq levels '((or) (and) not (== != < <= > >=) (+ -) (* / %)))

(de expression () (operation levels))

(de operation ((operators . tighter))
  (cond ((null operators) (operand))
        ((eq operators 'not)
         (if (accept "not") `(not ,(operation (cons 'not tighter))) (operation tighter)))
        (t (let ((left (operation tighter)) operator)
             (while (setq operator (find-if 'accept-operator operators))
               (setq left (list operator left (operation tighter))))
             left))))

(de accept-operator (operator) (accept (string operator)))

(de operand ()
  (match-case (peek)
    ((?regex "^[0-9]+$") (read-from-string (token-text (pop tokens))))
    ("-" (pop tokens) `(- 0 ,(operand)))
    ("(" (pop tokens) (prog1 (expression) (expect ")")))
    ((?regex "^[a-z]")
     (let ((word (name)))
       (if (equal (peek) "(") `(call ,word ,@(several #'expression)) `(get ,word))))
    (_ (refuse "an expression"))))

(de braces ()
  (expect "{")
  (let (body)
    (until (accept "}") (push (statement) body))
    `(block ,@(nreverse body))))

(de after (text part)
  (expect text)
  (funcall part))

(de statement ()
  (cond ((accept "if") `(if ,(expression) ,(braces) ,(if (accept "else") (braces) '(block))))
        ((accept "while") `(while ,(expression) ,(braces)))
        ((accept "for") `(for ,(name) ,(after "=" #'expression) ,(after "to" #'expression) ,(braces)))
        (t (prog1 (cond ((accept "return") `(return ,(expression)))
                        ((accept "var") `(var ,(name) ,(after "=" #'expression)))
                        (t `(set ,(name) ,(after "=" #'expression))))
                  (expect ";")))))

(de parse (text)
  (let ((tokens (tokenise text)) functions)
    (while tokens
      (push `(fun ,(after "fun" #'name) ,(several #'name) ,(braces)) functions))
    (nreverse functions)))
