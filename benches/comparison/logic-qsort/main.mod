% Quicksort onto an accumulator: a test and a cut choose each clause.
module main.

type numbers int -> int -> list int -> o.
numbers 0 _ [] :- !.
numbers N Seed [X | Xs] :- X is (Seed * 1103 + 12345) mod 65521, M is N - 1, numbers M X Xs.

type split list int -> int -> list int -> list int -> o.
split [] _ [] [].
split [X | Xs] Pivot [X | Low] High :- X =< Pivot, !, split Xs Pivot Low High.
split [X | Xs] Pivot Low [X | High] :- split Xs Pivot Low High.

type qsort list int -> list int -> list int -> o.
qsort [] Rest Rest.
qsort [X | Xs] Sorted Rest :-
  split Xs X Low High, qsort High Later Rest, qsort Low Sorted [X | Later].

type digest list int -> int -> int -> o.
digest [] Sum Sum.
digest [X | Xs] Acc Sum :- Next is (Acc * 31 + X) mod 1000003, digest Xs Next Sum.

type round int -> o.
round Sum :- numbers 500 1 Xs, qsort Xs Ys [], digest Ys 0 Sum.

type again int -> int -> o.
again 0 _ :- !.
again N Sum :- not (not (round Sum)), M is N - 1, again M Sum.

main :-
  round Sum, !, again 400 Sum,
  Line is "qsort " ^ int_to_string Sum ^ "\n", output std_out Line.
