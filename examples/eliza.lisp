; A conversation program in the manner of Weizenbaum's ELIZA (1966). Type a sentence on each line.
; Each clause of reply is a keyword between segments; the first that matches gives the answer.

(defvar other-side
  '((i . you) (me . you) (my . your) (am . are) (myself . yourself) (you . me) (your . my)))

(de reflect (words) (sublis other-side words))

(de kinp (word) (memq word '(mother father sister brother family)))

; What the speaker has called theirs, to come back to when no keyword helps.
(defvar topics ())

(de reply (words)
  (match-case words
    (()                                      '(take your time.))
    ((!_ (or hello hi) !_)                   '(hello. what is on your mind?))
    ((!_ (or bye goodbye) !_)                (exit eof (say '(goodbye.))))
    ((!_ i :verb !x but i :verb !y)          `(which matters more to you: ,@(reflect x) or ,@(reflect y) ?))
    ((!_ my (?is kinp :kin) !_)              (newl topics (list kin)) `(how do you get on with your ,kin ?))
    ((!_ i (or want need) !thing)            `(what would change if you had ,@(reflect thing) ?))
    ((!_ i (or am feel) !state)              `(since when have you been ,@(reflect state) ?))
    ((!_ you !deed me)                       `(what makes you think that i ,@deed you?))
    ((!_ (or always never nobody) !_)        '(can you think of one exception?))
    ((!_ because !_)                         '(is that the only reason?))
    (_ (if topics `(earlier you spoke of your ,@(nextl topics) |.|) '(please go on.)))))

(de words (codes)
  (match-case codes
    ((!_ (?is letterp :first) (?* (?is letterp :others)) (not (?is letterp)) !rest)
     (cons (concat (mapcar 'lowercase (cons first others))) (words rest)))
    (_ ())))

(de say (words)
  (prin ">")
  (mapc (lambda (word) (prin (if (memq word '(? |.|)) "" " ") word)) words)
  (terpri))

(untilexit eof (say (reply (words (pname (catenate (readstring) "."))))))
