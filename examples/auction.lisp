; Cooperating actors, whose behaviours come from a rule file.

(load "auction.rules")

(let ((house (spawn 'house "the clock" ())))
  (mapc (lambda ((name budget raise)) (send house (list 'join (spawn 'bidder name budget raise house))))
        '((Ada 130 5) (Blaise 175 20) (Grace 160 15)))
  (send house '(open 100))
  (run-actors)
  (print "Sold: " (ask house '(close)))
  (print "One more offer: " (ask house '(offer Ada 500))))
