% A theorem prover for intuitionistic propositional logic, which answers with a proof term. It uses
% the contraction-free sequent calculus of Dyckhoff (1992), so it always ends.
%
%   filtrage query examples/prover.mod 'theorem (p && q --> q && p) Proof'
module prover.

kind formula, proof, hypothesis  type.

type p, q, r, false  formula.
type var             int -> formula.
type &&, ++, -->     formula -> formula -> formula.
infixr --> 135.
infixr ++ 142.
infixr && 145.

type lam                          (proof -> proof) -> proof.
type app, pair                    proof -> proof -> proof.
type fst, snd, left, right, abort proof -> proof.
type case                         proof -> (proof -> proof) -> (proof -> proof) -> proof.

type of  proof -> formula -> hypothesis.
infix of 132.

type theorem  formula -> proof -> o.
theorem Formula Proof :- prove [] Formula Proof, !.

type prove  list hypothesis -> formula -> proof -> o.
prove Known Goal P :- pick (P of Goal) Known _, !.
prove Known _ (abort P) :- pick (P of false) Known _, !.
% These rules lose nothing, so no other is tried after them.
prove Known (A && B) (pair P Q) :- !, prove Known A P, prove Known B Q.
prove Known (A --> B) (lam P) :- !, pi x\ prove [x of A | Known] B (P x).
prove Known Goal P :- pick H Known Others, simpler H Others New, !, prove New Goal P.
prove Known Goal (case H P Q) :-
  pick (H of A ++ B) Known Others, !,
  (pi x\ prove [x of A | Others] Goal (P x)), pi y\ prove [y of B | Others] Goal (Q y).
% These are guesses.
prove Known (A ++ _) (left P) :- prove Known A P, !.
prove Known (_ ++ B) (right P) :- prove Known B P, !.
prove Known Goal P :-
  pick (H of (A --> B) --> C) Known Others,
  prove [lam (y\ app H (lam x\ y)) of B --> C | Others] (A --> B) Q, !,
  prove [app H Q of C | Others] Goal P.

% One hypothesis gives way to smaller ones.
type simpler  hypothesis -> list hypothesis -> list hypothesis -> o.
simpler (H of A && B) Others [fst H of A, snd H of B | Others].
simpler (H of A --> B) Others [app H P of B | Others] :- pick (P of A) Others _.
simpler (H of A && B --> C) Others [lam (x\ lam y\ app H (pair x y)) of A --> B --> C | Others].
simpler (H of A ++ B --> C) Others
  [lam (x\ app H (left x)) of A --> C, lam (y\ app H (right y)) of B --> C | Others].

type pick  A -> list A -> list A -> o.
pick X [X | Rest] Rest.
pick X [Y | Rest] [Y | Others] :- pick X Rest Others.
