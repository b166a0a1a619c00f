% Program transformations by second-order matching (after Huet and Lang, 1978). No clause walks a
% program: an unknown function stands for "any context", and Huet's search finds it. Such pairs are
% not patterns, so `--unify pattern` only delays them.
%
%   filtrage query examples/optimise.mod 'optimise (fn x\ plus (times x x) (times (times x x) (num 1))) P'
module optimise.

kind exp  type.

type num          int -> exp.
type plus, times  exp -> exp -> exp.
type fn           (exp -> exp) -> exp.
type let          exp -> (exp -> exp) -> exp.

type optimise  exp -> exp -> o.
optimise (fn Body) (fn Better) :- !, pi x\ optimise (Body x) (Better x).
optimise Before After :- step Before Next, !, optimise Next After.
optimise (let Value Body) (let Value Better) :- !, pi x\ optimise (Body x) (Better x).
optimise Done Done.

type step  exp -> exp -> o.
step (Context (times X (num 1))) (Context X) :- uses Context.
step (Context (plus X (num 0))) (Context X) :- uses Context.
% A product that is computed twice gets a name.
step (Context (times A B) (times A B)) (let (times A B) shared\ Context shared shared) :-
  uses (hole\ Context hole (num 0)), uses (Context (num 0)).

% A context that ignores its hole matches everything, and says nothing.
type uses  (exp -> exp) -> o.
uses Context :- not (Context = hole\ _).
