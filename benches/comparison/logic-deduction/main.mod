% A checker for natural deduction with quantifiers. Each lemma, once proved, is assumed as a rule.
module main.

kind i, form, proof type.
type zero i.
type succ i -> i.
type even, odd i -> form.
type imp, and form -> form -> form.
type every (i -> form) -> form.

type intro (proof -> proof) -> proof.
type elim, conj proof -> proof -> proof.
type left, right proof -> proof.
type gen (i -> proof) -> proof.
type spec proof -> i -> proof.
type claim form -> proof -> proof.
type use proof -> i -> proof -> proof.

type gives, proves proof -> form -> o.
gives (elim P Q) B :- gives P (imp A B), proves Q A.
gives (left P) A :- gives P (and A _).
gives (right P) B :- gives P (and _ B).
gives (spec P T) B :- gives P (every F), B = F T.
gives (claim A P) A :- proves P A.
proves (intro F) (imp A B) :- !, pi h\ gives h A => proves (F h) B.
proves (conj P Q) (and A B) :- !, proves P A, proves Q B.
proves (gen F) (every G) :- !, pi x\ proves (F x) (G x).
proves P A :- gives P B, !, A = B.

type shift int -> i -> i -> o.
shift 0 X X :- !.
shift N X (succ (succ Y)) :- M is N - 1, shift M X Y.

% From a proof of `even X`, one of `even (X + 2N)`, by the axioms.
type climb int -> proof -> i -> proof -> proof -> o.
climb 0 _ _ P P :- !.
climb N Axioms X P Q :-
  M is N - 1,
  climb M Axioms (succ (succ X))
    (elim (spec (right Axioms) (succ X))
      (left (claim (and (odd (succ X)) (imp (even X) (even X))) (conj (elim (spec (left Axioms) X) P) (intro h\ h)))))
    Q.

% Each lemma climbs a few steps by the axioms, after a use of an earlier one.
type lemma int -> proof -> int -> o.
type lemmas int -> int -> proof -> int -> int -> o.
lemmas N N _ Sum Sum :- !.
lemmas N Last Axioms Acc Sum :-
  I is (N * 7919) mod 1009 mod N, lemma I Earlier Before, !,
  Steps is 1 + N mod 5, All is Before + Steps, M is N + 1, Next is (Acc * 31 + All) mod 1000003,
  (pi x\ shift Before x (Middle x), shift All x (End x),
    pi h\ climb Steps Axioms (Middle x) (use Earlier x h) (Proof x h)),
  proves (gen x\ intro h\ Proof x h) (every x\ imp (even x) (even (End x))), !,
  pi l\ lemma N l All =>
    (pi x\ pi p\ gives (use l x p) (even (End x)) :- proves p (even x)) => lemmas M Last Axioms Next Sum.

type round int -> o.
round Sum :-
  pi axioms\ pi same\
    gives axioms (and (every x\ imp (even x) (odd (succ x))) (every x\ imp (odd x) (even (succ x)))) =>
    lemma 0 same 0 => (pi x\ pi p\ gives (use same x p) (even x) :- proves p (even x)) =>
    lemmas 1 2000 axioms 0 Sum.

main :- round Sum, Line is "deduction " ^ int_to_string Sum ^ "\n", output std_out Line.
