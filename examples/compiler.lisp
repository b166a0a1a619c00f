; A compiler from a small language to a stack machine, in five files that each keep their helpers private.
; It compiles programs.small with and without its passes, and runs the calls that checks.json lists.

(require 'compiler/parser)
(require 'compiler/passes)
(require 'compiler/generator)
(require 'compiler/machine)

(de text-of (path)
  (let (lines)
    (with ((inchan (openi path)))
      (untilexit eof (push (readstring) lines))
      (close (inchan)))
    (join (nreverse lines) "\n")))

(de show-listing (code)
  (dolist (instruction code)
    (match-case instruction
      ((label :name) (format t "~a:~%" name))
      ((:operation) (format t "    ~a~%" operation))
      ((:operation !operands) (format t "    ~8a~{~a~^, ~}~%" operation operands)))))

(de check (plain optimised entry)
  (match-case entry
    ((object (?bag ("call" :call) ("with" (array !arguments)) ("gives" :expected)))
     (let ((before (run plain (concat call) arguments))
           (after (run optimised (concat call) arguments)))
       (assert (= (outcome-value before) expected))
       (assert (= (outcome-value after) expected))
       (format t "~20a~16d~8d~8d~7,1f%~%"
               (format () "~a(~{~a~^, ~})" call arguments)
               expected
               (outcome-steps before)
               (outcome-steps after)
               (* 100 (- 1 (/ (outcome-steps after) (outcome-steps before)))))
       (outcome-steps after)))))

(let* ((program (parse (text-of "compiler/programs.small")))
       (plain (generate (lower program)))
       (optimised (tighten (generate (optimise program))))
       (checks (cdr (read-json (text-of "compiler/checks.json")))))
  (print "After the passes:")
  (pprint (optimise program) 72)
  (print "\nThe code of gcd:")
  (show-listing (match-case optimised ((!_ (label gcd) (enter _ _) !body (enter _ _) !_) (firstn (1- (length body)) body))))
  (format t "~%~20a~16@a~8@a~8@a~8@a~%" "call" "value" "before" "after" "saved")
  (let ((steps (mapcar (lambda (entry) (check (assemble plain) (assemble optimised) entry)) checks)))
    (print "\n" (json-string `(object ("instructions" (array ,(length plain) ,(length optimised)))
                                      ("steps" ,(reduce '+ steps)))))))

(print "\nMistakes:")
(dolist (source '("fun f(x) { return x +; }" "fun f(x) { return y; }" "fun f(x) { return f(x, x); }"))
  (unless (catcherror () (generate (lower (parse source))))
    (print "  " (error-message))))
