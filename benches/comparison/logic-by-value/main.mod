% A call-by-value evaluator for a small ML, in which substitution is beta-reduction: sorting, with closures.
module main.

kind tm type.
type app, pair, add tm -> tm -> tm.
type lam, fix (tm -> tm) -> tm.
type let tm -> (tm -> tm) -> tm.
type num int -> tm.
type empty tm.
type below tm -> tm -> tm -> tm -> tm.
type case tm -> tm -> (tm -> tm -> tm) -> tm.

type eval tm -> tm -> o.
type choose int -> int -> tm -> tm -> tm -> o.
type branch tm -> tm -> (tm -> tm -> tm) -> tm -> o.
type done tm -> tm.
eval (done V) V.
eval (num N) (num N).
eval empty empty.
eval (lam F) (lam F).
eval (fix F) V :- eval (F (fix F)) V.
eval (pair M N) (pair U V) :- eval M U, eval N V.
eval (add M N) (num K) :- eval M (num I), eval N (num J), K is (I * 37 + J) mod 1009.
eval (app M N) V :- eval M (lam F), eval N U, eval (F (done U)) V.
eval (let M F) V :- eval M U, eval (F (done U)) V.
eval (below M N Then Else) V :- eval M (num I), eval N (num J), choose I J Then Else V.
eval (case M Empty Pair) V :- eval M U, branch U Empty Pair V.
choose I J Then _ V :- I < J, !, eval Then V.
choose _ _ _ Else V :- eval Else V.
branch empty Empty _ V :- eval Empty V.
branch (pair H T) _ Pair V :- eval (Pair (done H) (done T)) V.

type ones int -> tm -> o.
ones 0 empty :- !.
ones N (pair (num 1) L) :- M is N - 1, ones M L.

type program tm -> tm -> o.
program Input
  (let (fix fold\ lam f\ lam a\ lam l\ case l a h\ t\ app (app (app fold f) (app (app f a) h)) t) fold\
   let (fix scan\ lam a\ lam l\ case l empty h\ t\ let (add a h) b\ pair b (app (app scan b) t)) scan\
   let (fix insert\ lam l\ lam x\
         case l (pair x empty) h\ t\ below x h (pair x l) (pair h (app (app insert t) x))) insert\
   let (app (app (app fold insert) empty) (app (app scan (num 5)) (done Input))) sorted\
   app (app (app fold (lam a\ lam x\ add a x)) (num 0)) sorted).

type round int -> o.
round Sum :- ones 100 Input, program Input P, eval P (num Sum), !.

% Every further round must find the same checksum; its store is then undone.
type again int -> int -> o.
again 0 _ :- !.
again N Sum :- not (not (round Sum)), M is N - 1, again M Sum.

main :- round Sum, again 40 Sum, Line is "by-value " ^ int_to_string Sum ^ "\n", output std_out Line.
