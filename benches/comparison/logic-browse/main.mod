% Matches patterns with segments against a store of nested lists: much shallow search.
module main.

kind item, pattern type.
type a, b item.
type group list item -> item.
type exactly, one item -> pattern.
type any list item -> pattern.
type inner list pattern -> pattern.

type join list item -> list item -> list item -> o.
join [] Ys Ys.
join [X | Xs] Ys [X | Zs] :- join Xs Ys Zs.

type fits list pattern -> list item -> o.
fits [] [].
fits [exactly X | Ps] [X | Xs] :- fits Ps Xs.
fits [one X | Ps] [X | Xs] :- fits Ps Xs.
fits [inner Qs | Ps] [group Ys | Xs] :- fits Qs Ys, fits Ps Xs.
fits [any Run | Ps] Xs :- join Run Rest Xs, fits Ps Rest.

type wanted int -> list pattern -> o.
wanted 0 [any A, one B, any C, one B, exactly a, any A, exactly a, any C, any A].
wanted 1 [any A, any B, any B, any A, inner [any A], inner [any B]].
wanted 2 [one _, one _, any _, inner [exactly b, exactly a], any _, one _, one _].

type item int -> item -> o.
item N a :- N < 4, !.
item N b :- N < 8, !.
item 8 (group [b, a]) :- !.
item _ (group [a]).

type row int -> int -> int -> list item -> o.
row 0 Seed Seed [] :- !.
row N Seed Last [X | Xs] :-
  Next is (Seed * 1103 + 12345) mod 65521, K is Next mod 10, item K X, M is N - 1, row M Next Last Xs.

type store int -> int -> list (list item) -> o.
store 0 _ [] :- !.
store N Seed [Row | Rows] :- row 12 Seed Next Row, M is N - 1, store M Next Rows.

type score int -> list item -> int -> o.
score K Row 1 :- wanted K Pattern, fits Pattern Row, !.
score _ _ 0.

type survey list (list item) -> int -> int -> o.
survey [] Sum Sum.
survey [Row | Rows] Acc Sum :-
  score 0 Row A, score 1 Row B, score 2 Row C,
  Next is (Acc * 31 + A * 4 + B * 2 + C) mod 1000003, survey Rows Next Sum.

type round int -> o.
round Sum :- store 200 1 Rows, survey Rows 0 Sum.

type again int -> int -> o.
again 0 _ :- !.
again N Sum :- not (not (round Sum)), M is N - 1, again M Sum.

main :-
  round Sum, !, again 12 Sum,
  Line is "browse " ^ int_to_string Sum ^ "\n", output std_out Line.
