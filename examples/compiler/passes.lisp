; The passes over the tree. Each is a rule set, and strategies say where and how often it applies.

(export lower optimise)

(require 'machine)

; What is left is var, set, if, while, return and block, over get, call, choose and the operators.
(defrules sugar
  (enter (fun _ _ :body))
  (count    (for :i :first :last :body)
            => (block (var :i :first) (while (<= (get :i) :last) (block :body (set :i (+ (get :i) 1))))))
  (both     ('and :a :b) => (choose :a :b 0))
  (either   ('or :a :b) => (choose :a 1 :b))
  (negation ('not :a) => (== :a 0)))

(de constant (x) (integerp x))

(defrules fold
  (compute  ((?is operatorp :operator) (?is constant :a) (?is constant :b))
            if (or (neq b 0) (not (memq operator '(/ %))))
            => ,(operate operator a b))
  (add-zero ((or + -) :x 0) => :x)
  (times-one ((or * /) :x 1) => :x)
  (opposite (== (<= :a :b) 0) => (> :a :b))
  (differs  (== (== :a :b) 0) => (!= :a :b))
  (never    ((or if choose) 0 _ :no) => :no)
  (always   ((or if choose) (and (?is constant) (not 0)) :yes _) => :yes))

(defrules prune
  (splice      (block !before (block !inner) !after) => (block !before !inner !after))
  (unreachable (block !before (return :x) _ !_) => (block !before (return :x)))
  (no-turn     (while 0 _) => (block))
  (unused      (block !before (var :name (?is constant)) !after)
               if (not (mentions name after))
               => (block !before !after)))

(de mentions (name tree) (match `(?deep ((or get set) ',name !_)) tree))

(defstrategy everywhere (step) (bottom-up (repeat step)))
(defstrategy desugar () (top-down sugar))
(defstrategy simplify () (then (everywhere fold) (everywhere prune)))

(de lower (program) (transform '(all desugar) program))

(de optimise (program) (transform '(all (then desugar simplify)) program))
