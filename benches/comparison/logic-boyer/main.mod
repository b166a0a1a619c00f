% Rewrites a formula by lemmas, then checks that it is a tautology: a table indexed below its top.
module main.

kind tm type.
type yes, no, zero, empty tm.
type atom int -> tm.
type if tm -> tm -> tm -> tm.
type neg, rev, len, succ tm -> tm.
type conj, disj, implies, plus, times, minus, join, same, less, inside tm -> tm -> tm.

type lemma tm -> tm -> o.
lemma (conj P Q) (if P (if Q yes no) no).
lemma (disj P Q) (if P yes (if Q yes no)).
lemma (neg P) (if P no yes).
lemma (implies P Q) (if P (if Q yes no) yes).
lemma (if (if A B C) D E) (if A (if B D E) (if C D E)).
lemma (plus (plus X Y) Z) (plus X (plus Y Z)).
lemma (plus (succ X) Y) (succ (plus X Y)).
lemma (times X (plus Y Z)) (plus (times X Y) (times X Z)).
lemma (times (times X Y) Z) (times X (times Y Z)).
lemma (minus X X) zero.
lemma (minus (plus X Y) X) Y.
lemma (minus (plus X Y) (plus X Z)) (minus Y Z).
lemma (join (join X Y) Z) (join X (join Y Z)).
lemma (rev (join X Y)) (join (rev Y) (rev X)).
lemma (len (rev X)) (len X).
lemma (len (join X Y)) (plus (len X) (len Y)).
lemma (same (plus X Y) zero) (conj (same X zero) (same Y zero)).
lemma (same (plus X Y) (plus X Z)) (same Y Z).
lemma (same (join X Y) (join X Z)) (same Y Z).
lemma (less (plus X Y) (plus X Z)) (less Y Z).
lemma (less (times X Z) (times Y Z)) (conj (neg (same Z zero)) (less X Y)).
lemma (inside X (join Y Z)) (disj (inside X Y) (inside X Z)).
lemma (inside X (rev Y)) (inside X Y).

type rewrite, parts, top tm -> tm -> o.
rewrite Old New :- parts Old Mid, top Mid New.

top Mid New :- lemma Mid Next, !, rewrite Next New.
top Mid Mid.

parts yes yes.
parts no no.
parts zero zero.
parts empty empty.
parts (atom N) (atom N).
parts (if A B C) (if D E F) :- rewrite A D, rewrite B E, rewrite C F.
parts (neg A) (neg B) :- rewrite A B.
parts (rev A) (rev B) :- rewrite A B.
parts (len A) (len B) :- rewrite A B.
parts (succ A) (succ B) :- rewrite A B.
parts (conj A B) (conj C D) :- rewrite A C, rewrite B D.
parts (disj A B) (disj C D) :- rewrite A C, rewrite B D.
parts (implies A B) (implies C D) :- rewrite A C, rewrite B D.
parts (plus A B) (plus C D) :- rewrite A C, rewrite B D.
parts (times A B) (times C D) :- rewrite A C, rewrite B D.
parts (minus A B) (minus C D) :- rewrite A C, rewrite B D.
parts (join A B) (join C D) :- rewrite A C, rewrite B D.
parts (same A B) (same C D) :- rewrite A C, rewrite B D.
parts (less A B) (less C D) :- rewrite A C, rewrite B D.
parts (inside A B) (inside C D) :- rewrite A C, rewrite B D.

type among tm -> list tm -> o.
among X [X | _] :- !.
among X [_ | Rest] :- among X Rest.

% How many branches it takes to see that the formula holds.
type holds tm -> list tm -> list tm -> int -> o.
holds yes _ _ 1 :- !.
holds X Trues _ 1 :- among X Trues, !.
holds (if yes A _) Trues Falses N :- !, holds A Trues Falses N.
holds (if no _ B) Trues Falses N :- !, holds B Trues Falses N.
holds (if C A _) Trues Falses N :- among C Trues, !, holds A Trues Falses N.
holds (if C _ B) Trues Falses N :- among C Falses, !, holds B Trues Falses N.
holds (if C A B) Trues Falses N :- holds A [C | Trues] Falses L, holds B Trues [C | Falses] R, N is L + R.

type round int -> o.
round N :-
  X = same (plus (plus (atom 1) (atom 2)) (plus (atom 3) zero)) (atom 4),
  Y = same (times (times (atom 1) (atom 2)) (plus (atom 3) (atom 4))) (atom 5),
  Z = same (rev (join (join (atom 1) (atom 2)) empty)) (atom 6),
  U = less (plus (atom 1) (atom 2)) (minus (atom 7) (atom 8)),
  W = less (len (rev (atom 1))) (len (join (atom 2) (atom 3))),
  rewrite (implies (conj (implies X Y) (conj (implies Y Z) (conj (implies Z U) (implies U W)))) (implies X W)) F,
  holds F [] [] N.

type again int -> int -> o.
again 0 _ :- !.
again N Sum :- not (not (round Sum)), M is N - 1, again M Sum.

main :-
  round Sum, !, again 8 Sum,
  Line is "boyer " ^ int_to_string Sum ^ "\n", output std_out Line.
