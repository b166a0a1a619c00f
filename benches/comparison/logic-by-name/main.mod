% Strong normalisation by name. Substitution is a predicate, which each binder extends by an assumption.
module main.

kind tm type.
type app tm -> tm -> tm.
type lam (tm -> tm) -> tm.

type image tm -> tm -> o.
image (app M N) (app P Q) :- image M P, image N Q.
image (lam F) (lam G) :- pi x\ image x x => image (F x) (G x).

type head tm -> tm -> o.
type enter tm -> tm -> tm -> o.
head (app M N) V :- !, head M F, enter F N V.
head V V.
enter (lam F) N V :- !, (pi x\ image x N => image (F x) M), head M V.
enter F N (app F N).

type normal, inside tm -> tm -> o.
normal M V :- head M W, inside W V.
inside (lam F) (lam G) :- !, pi x\ image x x => normal (F x) (G x).
inside (app M N) (app P Q) :- !, inside M P, normal N Q.
inside X X.

type iterate int -> tm -> tm -> tm -> o.
iterate 0 _ Z Z :- !.
iterate N S Z (app S M) :- K is N - 1, iterate K S Z M.

type numeral int -> tm -> o.
numeral N (lam s\ lam z\ Body s z) :- pi s\ pi z\ iterate N s z (Body s z).

type count tm -> int -> int -> o.
count (lam F) A N :- !, pi x\ count (F x) A N.
count (app _ M) A N :- !, B is A + 1, count M B N.
count _ N N.

% 4^4 + 3 * 4^4 - 3
type round int -> o.
round N :-
  numeral 3 Three, numeral 4 Four,
  Plus = (lam m\ lam n\ lam s\ lam z\ app (app m s) (app (app n s) z)),
  Pred = (lam n\ lam s\ lam z\ app (app (app n (lam g\ lam h\ app h (app g s))) (lam u\ z)) (lam u\ u)),
  Sum = app (lam p\ app (app Plus p) (lam s\ app Three (app p s))) (app Four Four),
  normal Sum V, normal (app Pred (app Pred (app Pred Four))) One,
  count V 0 A, count One 0 B, !, N is A + B - 4.

% Every further round must find the same number; its store is then undone.
type again int -> int -> o.
again 0 _ :- !.
again K N :- not (not (round N)), J is K - 1, again J N.

main :- round N, again 20 N, Line is "by-name " ^ int_to_string N ^ "\n", output std_out Line.
