% A type checker for the calculus of constructions, on a development of thousands of definitions.
module main.

kind tm type.
type prop, top tm.
type app tm -> tm -> tm.
type lam, all tm -> (tm -> tm) -> tm.

% The context: the type of each name, and the value of those that are defined.
type has, means tm -> tm -> o.

type whnf tm -> tm -> o.
type apply tm -> tm -> tm -> o.
whnf (app M N) V :- !, whnf M F, apply F N V.
whnf X V :- means X M, !, whnf M V.
whnf V V.
apply (lam _ F) N V :- !, whnf (F N) V.
apply F N (app F N).

type conv, alike tm -> tm -> o.
conv M M :- !.
conv M N :- whnf M U, whnf N V, alike U V.
alike (app F M) (app G N) :- !, alike F G, conv M N.
alike (lam _ F) (lam _ G) :- !, pi x\ conv (F x) (G x).
alike (all A F) (all B G) :- !, conv A B, pi x\ conv (F x) (G x).
alike X X.

type of, sort_of tm -> tm -> o.
type is_sort tm -> o.
of prop top :- !.
of (app M N) T :- !, of M F, whnf F (all A B), of N C, conv C A, T = B N.
of (lam A F) (all A B) :- !, sort_of A _, pi x\ has x A => of (F x) (B x).
of (all A B) S :- !, sort_of A _, pi x\ has x A => sort_of (B x) S.
of X T :- has X T, !.
sort_of A S :- of A T, whnf T S, is_sort S, !.
is_sort prop.
is_sort top.

type check tm -> tm -> o.
check Type Body :- sort_of Type _, of Body Found, conv Found Type.

% The development.
type define tm -> tm -> (tm -> o) -> o.
define Type Body Rest :- check Type Body, !, pi c\ has c Type => means c Body => Rest c.

% Lemma N says that conjunction commutes, and is proved from three earlier ones.
type lemma int -> tm -> o.
type lemmas int -> int -> tm -> tm -> int -> int -> o.
lemmas N N _ _ Seed Seed :- !.
lemmas N Last And Both Seed Sum :-
  Next is (Seed * 1103 + 12345) mod 1000003,
  I is Next mod N, J is (Next div 7) mod N, K is N - 1,
  lemma I L1, lemma J L2, lemma K L3, M is N + 1, !,
  define (all prop a\ all prop b\ all (app (app And a) b) h\ app (app And b) a)
    (lam prop a\ lam prop b\ lam (app (app And a) b) h\
      app (app (app L1 a) b) (app (app (app L2 b) a) (app (app (app L3 a) b)
        (app (app h (app (app And a) b)) (lam a x\ lam b y\ app (app (app (app Both a) b) x) y)))))
    l\ lemma N l => lemmas M Last And Both Next Sum.

type round int -> o.
round Sum :-
  define (all prop a\ all prop b\ prop)
    (lam prop a\ lam prop b\ all prop c\ all (all a x\ all b y\ c) k\ c) and\
  define (all prop a\ all prop b\ all a x\ all b y\ app (app and a) b)
    (lam prop a\ lam prop b\ lam a x\ lam b y\ lam prop c\ lam (all a u\ all b v\ c) k\ app (app k x) y) both\
  define (all prop a\ all prop b\ all (app (app and a) b) h\ app (app and b) a)
    (lam prop a\ lam prop b\ lam (app (app and a) b) h\
      app (app h (app (app and b) a)) (lam a x\ lam b y\ app (app (app (app both b) a) y) x)) swap\
  lemma 0 swap => lemmas 1 4000 and both 1 Sum.

main :- round Sum, Line is "dependent " ^ int_to_string Sum ^ "\n", output std_out Line.
