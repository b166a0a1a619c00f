; Finds the sentences of a text that share a complement, a problem that Durieux and Saint-James (1988)
; solve with one pattern. Give it the name of a file to search a text of your own.

(defvar story
  "The keeper lights the lamp at dusk. A gull follows the last ferry. His daughter mends the old net.
   The tide covers the causeway. A storm tears the old net. Nobody sees the stranger.
   The keeper watches the last ferry. By morning the sea is calm.")

(defvar verbs '(lights follows mends covers tears sees watches is has takes finds likes eats))

(de verbp (word) (memq word verbs))

; The second !complement must equal the first. When it does not, the matcher goes back into a
; sentence that it had already matched, and then on to the next.
(defvar shared-complement
  '(!_ (!subject1 (?is verbp :verb1) !complement)
    !_ (!subject2 (?is verbp :verb2) !complement)
    !_))

; A list cut at its separators, with no empty piece.
(de split (separatorp items)
  (match-case items
    (() ())
    (((?where :item (funcall separatorp item)) !rest) (split separatorp rest))
    ((!piece (?where :item (funcall separatorp item)) !rest) (cons piece (split separatorp rest)))
    (_ (list items))))

(de words (codes)
  (mapcar (lambda (letters) (concat (mapcar 'lowercase letters)))
          (split (lambda (code) (not (letterp code))) codes)))

(de sentences (codes)
  (mapcar 'words (split (lambda (code) (chrpos code ".!?")) codes)))

(de contents (path)
  (let (codes)
    (with ((inchan (openi path)))
      (untilexit eof (newl codes (readcn))))
    (nreverse codes)))

(let ((text (if (command-line) (contents (car (command-line))) (pname story))))
  (mapc (lambda (memory)
          (print (cassq 'complement memory) " is the complement of")
          (print "  " (instantiate '(!subject1 :verb1) memory))
          (print "  " (instantiate '(!subject2 :verb2) memory)))
        (match-all shared-complement (sentences text))))
