; The semi-unification framework of Durieux and Saint-James (1988), written from their equations.
; It defines what the compiled matcher must answer, for constants, variables, segments, and and or.
;
; A state of the match has five parts:
;   f  the pattern, as prepared by %prepare-pattern, and d its datum
;   m  the memory, an a-list with the latest binding first
;   s  what to do on success: a list of (pattern . datum) still to match
;   r  what to do on failure: a list of states (f d m s) to start again from
; Every call is a tail call. The answer is () on failure, and otherwise the memory, or t if it is empty.
;
; A prepared pattern is () for the empty list, or a list that starts with its kind:
;   (cste datum)  (var name)  (pair first rest)  (seg name rest)  (and p…)  (or p…)  (lone list)
; The name of an unnamed variable is (). A segment that has begun is (seg name rest . taken).

;;; (match4 f d m s r)  One state of the 1988 algorithm: pattern, datum, memory, success, failure.
(de match4 (f d m s r)
  (selectq (car f)
    (() (nil4 f d m s r))
    (cste (cste4 f d m s r))
    (var (var4 f d m s r))
    (pair (pair4 f d m s r))
    (seg (seg4 f d m s r))
    (and (suite m (append (mapcar (lambda (p) (cons p d)) (cdr f)) s) r))
    (or (arrière (append (mapcar (lambda (p) (list p d m s)) (cdr f)) r)))
    (lone (match4 (cadr f) (list d) m s r))
    (t (error 'match4 "not a prepared pattern" f))))

;;; (suite m s r)  Goes on after a success.
(de suite (m s r)
  (if s
      (match4 (caar s) (cdar s) m (cdr s) r)
      (or m t)))

;;; (arrière r)  Goes back to the latest choice after a failure.
(de arrière (r)
  (when r
    (let (((f d m s) (car r)))
      (match4 f d m s (cdr r)))))

;;; (nil4 f d m s r)  The empty pattern.
(de nil4 (f d m s r)
  (if (null d) (suite m s r) (arrière r)))

;;; (cste4 f d m s r)  A constant.
(de cste4 (f d m s r)
  (if (equal (cadr f) d) (suite m s r) (arrière r)))

(de %remember (name value m)
  (if name (acons name value m) m))

;;; (var4 f d m s r)  A variable: it takes the datum, or must already equal it.
(de var4 (f d m s r)
  (let ((binding (assq (cadr f) m)))
    (cond ((null binding) (suite (%remember (cadr f) d m) s r))
          ((equal (cdr binding) d) (suite m s r))
          (t (arrière r)))))

;;; (pair4 f d m s r)  A pair: its first half now, and the rest on success.
(de pair4 (f d m s r)
  (if (consp d)
      (match4 (cadr f) (car d) m (acons (caddr f) (cdr d) s) r)
      (arrière r)))

;;; (seg4 f d m s r)  A segment: it stops here now, and takes one more element on failure.
(de seg4 (f d m s r)
  (let* (((name rest . taken) (cdr f))
         (binding (assq name m)))
    (if binding
        (cheq (cdr binding) rest d m s r)
        (match4 rest d (%remember name (and name (reverse taken)) m) s
                (if (consp d)
                    (cons (list (mcons 'seg name rest (car d) taken) (cdr d) m s) r)
                    r)))))

;;; (cheq value f d m s r)  A segment that has a value: the datum must start with it.
(de cheq (value f d m s r)
  (cond ((null value) (match4 f d m s r))
        ((and (consp value) (consp d) (equal (car value) (car d))) (cheq (cdr value) f (cdr d) m s r))
        (t (arrière r))))

; The name after a sigil, in a list; (()) for no name; () if x has no such sigil.
(de %name-after (sigil x)
  (when (and (variablep x) (> (plength x) 1) (eq (sref x 0) sigil))
    (cond ((eqstring (substring x 1) "_") (list ()))
          ((or (letterp (sref x 1)) (eq (sref x 1) #/_)) (list (concat (substring x 1)))))))

(de %prepare-pattern (p)
  (cond ((atom p) (%prepare-list p))
        ((eq (car p) 'quote) (list 'cste (cadr p)))
        ((memq (car p) '(and or)) (cons (car p) (mapcar '%prepare-pattern (cdr p))))
        ((or (eq (car p) 'not) (%name-after #/? (car p)) (memq (car p) '(?* ?+ ?? ?=)))
         (error 'charpente "the 1988 algorithm has no such operator" (car p)))
        (t (%prepare-list p))))

; In a tail, no symbol is an operator.
(de %prepare-list (p)
  (cond ((null p) ())
        ((eq p '_) '(var ()))
        ((%name-after #/: p) (cons 'var (%name-after #/: p)))
        ((%name-after #/! p) (list 'lone (%prepare-list (list p))))
        ((atom p) (list 'cste p))
        ((%name-after #/! (car p)) (list 'seg (car (%name-after #/! (car p))) (%prepare-list (cdr p))))
        (t (list 'pair (%prepare-pattern (car p)) (%prepare-list (cdr p))))))

; The names in a prepared pattern, in front of those found so far.
(de %names (f found)
  (let ((parts (cdr f)))
    (when (memq (car f) '(var seg))
      (let ((name (nextl parts)))
        (unless (memq name found) (newl found name))))
    (unless (eq (car f) 'cste)
      (mapc (lambda (part) (setq found (%names part found))) parts))
    found))

;;; (charpente pattern datum)  Answers as match does, by the 1988 algorithm.
(de charpente (pattern datum)
  (let* ((f (%prepare-pattern pattern))
         (m (match4 f datum () () ())))
    (if (consp m)
        (mapcan (lambda (name) (and (assq name m) (list (assq name m)))) (reverse (%names f ())))
        m)))
