; Innermost rewriting under declarations. A context is (steering root atoms): see %normal-form for the last two.

;;; (%steered-form term context)
(de %steered-form (term context) (%settle (%canonical term context) context))

;;; (%steered-operand term head context)
; A term in a list with that head. If the list will splice it, no rule is tried on it.
(de %steered-operand (term head context)
  (let ((term (%canonical term context)))
    (if (%splices term head context) (%settle-inside term context) (%settle term context))))

;;; (%steered-operands terms head context)
(de %steered-operands (terms head context)
  (let (done)
    (while (consp terms) (newl done (%steered-operand (nextl terms) head context)))
    (%nreverse done ())))

;;; (%canonical-terms terms context)
(de %canonical-terms (terms context)
  (let (done)
    (while (consp terms) (newl done (%canonical (nextl terms) context)))
    (%nreverse done ())))

;;; (%settle term context)
; The normal form of a canonical term.
(de %settle (term context)
  (cond ((consp term)
         (let ((mask (%mask term context)))
           (if (eq mask 0) term (funcall (cadr context) (%settle-positions term mask context)))))
        ((caddr context) (funcall (cadr context) term))
        (t term)))

;;; (%settle-inside list context)
; A canonical list, with its positions in normal form. If that opens others, they follow.
(de %settle-inside (list context)
  (let ((mask (%mask list context)))
    (if (eq mask 0) list (%settle-positions list mask context))))

;;; (%settle-positions list mask context)
(de %settle-positions (list mask context)
  (let* ((before (if (eq mask t) list (%select list mask)))
         (after (%settle-each before context)))
    (if (eq before after)
        list
        (let (((refilled . has-opened) (%put-back list mask after context)))
          (if has-opened (%settle-inside (%canonical refilled context) context) refilled)))))

;;; (%settle-each terms context)
; A list in which nothing changes is not copied.
(de %settle-each (terms context)
  (letn unchanged ((rest terms))
    (cond ((atom rest) terms)
          ((and (atom (car rest)) (not (caddr context))) (unchanged (cdr rest)))
          (t (let ((normal (%settle-and-note (car rest) context)))
               (if (eq normal (car rest))
                   (unchanged (cdr rest))
                   (let (done)
                     (while (neq terms rest) (newl done (nextl terms)))
                     (newl done normal)
                     (nextl rest)
                     (while (consp rest) (newl done (%settle-and-note (nextl rest) context)))
                     (%nreverse done rest))))))))

;;; (%settle-and-note term context)
; A few atoms are sooner tried again than looked up, and it does not matter which of them are positions.
(de %settle-and-note (term context)
  (let* ((is-small (and (not (caddr context)) (%has-few-atoms term)))
         (normal (if is-small (funcall (cadr context) term) (%settle term context))))
    (cond ((atom normal) normal)
          ((and is-small (eq normal term)) normal)
          (t (%note-normal normal context)))))

;;; (%has-few-atoms list)
; Whether it is short, and holds only symbols and integers.
(de %has-few-atoms (list)
  (letn scan ((rest list) (room 16))
    (cond ((atom rest) (null rest))
          ((eq room 0) ())
          ((or (symbolp (car rest)) (integerp (car rest))) (scan (cdr rest) (1- room))))))
