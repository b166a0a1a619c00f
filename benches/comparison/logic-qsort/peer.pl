% The same program as main.mod.
numbers(0, _, []) :- !.
numbers(N, Seed, [X|Xs]) :- X is (Seed * 1103 + 12345) mod 65521, M is N - 1, numbers(M, X, Xs).

split([], _, [], []).
split([X|Xs], Pivot, [X|Low], High) :- X =< Pivot, !, split(Xs, Pivot, Low, High).
split([X|Xs], Pivot, Low, [X|High]) :- split(Xs, Pivot, Low, High).

qsort([], Rest, Rest).
qsort([X|Xs], Sorted, Rest) :-
    split(Xs, X, Low, High), qsort(High, Later, Rest), qsort(Low, Sorted, [X|Later]).

digest([], Sum, Sum).
digest([X|Xs], Acc, Sum) :- Next is (Acc * 31 + X) mod 1000003, digest(Xs, Next, Sum).

round(Sum) :- numbers(500, 1, Xs), qsort(Xs, Ys, []), digest(Ys, 0, Sum).

again(0, _) :- !.
again(N, Sum) :- \+ \+ round(Sum), M is N - 1, again(M, Sum).

main :-
    round(Sum), !, again(400, Sum),
    format("qsort ~d~n", [Sum]).
