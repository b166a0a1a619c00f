% To de Bruijn levels and back, under thousands of binders: assumptions are found by either argument.
module main.

kind tm, db type.
type app tm -> tm -> tm.
type lam (tm -> tm) -> tm.
type level int -> db.
type ap db -> db -> db.
type fn db -> db.

type named tm -> db -> o.
type decode int -> db -> tm -> o.
decode D (ap M N) (app P Q) :- !, decode D M P, decode D N Q.
decode D (fn M) (lam F) :- !, E is D + 1, pi x\ named x (level D) => decode E M (F x).
decode _ V X :- named X V, !.

type encode int -> tm -> db -> o.
encode D (app P Q) (ap M N) :- !, encode D P M, encode D Q N.
encode D (lam F) (fn M) :- !, E is D + 1, pi x\ named x (level D) => encode E (F x) M.
encode _ X V :- named X V, !.

% A balanced tree of applications, whose leaves are any of D variables.
type tree int -> int -> int -> int -> db -> o.
tree 0 D Seed Next (level I) :- !, Next is (Seed * 1103 + 12345) mod 1000003, I is Next mod D.
tree N D Seed Next (ap L R) :- M is N - 1, tree M D Seed Middle L, tree M D Middle Next R.

% The same term is decoded and encoded under D assumptions.
type under int -> int -> db -> o.
under Last Last Body :- !, decode Last Body Term, encode Last Term Again, Again = Body.
under D Last Body :- E is D + 1, pi x\ named x (level D) => under E Last Body.

main :-
  tree 12 3000 1 Sum Tree, under 0 3000 (fn (fn (ap Tree (level 3001)))), !,
  Line is "contexts " ^ int_to_string Sum ^ "\n", output std_out Line.
