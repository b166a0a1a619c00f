; The way into the graph reducer of src/calculi/graph.rs, and the way back.

(de %graph-of (term)
  (flet ((build (term)
           (if (%folded-p term) (cons (build (%field term 1)) (build (%field term 2))) term)))
    (cons () (build (%by-rules (%check-term term ()) '%curry (lambda (part) t))))))

(de %term-of (graph)
  (let (arguments)
    (while (consp graph)
      (when (car graph) (newl arguments (%term-of (cdr graph))))
      (setq graph (or (car graph) (cdr graph))))
    (if arguments (cons graph arguments) graph)))

;;; (reduce-combinators term)  The normal form of a term, by normal-order graph reduction with sharing.
(de reduce-combinators (term)
  (let ((graph (%graph-of term)))
    (%reduce-graph graph)
    (%term-of graph)))

;;; (combinator-steps term)  The successive terms of reduce-combinators, the first and the last included.
(de combinator-steps (term)
  (let* ((graph (%graph-of term)) (terms (list (%term-of graph))))
    (while (%step-graph graph) (newl terms (%term-of graph)))
    (%nreverse terms)))
