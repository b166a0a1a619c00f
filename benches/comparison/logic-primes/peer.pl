% The same program as main.mod.
upto(Low, High, [Low|Rest]) :- Low =< High, !, Next is Low + 1, upto(Next, High, Rest).
upto(_, _, []).

strike(_, [], []).
strike(P, [X|Xs], Ys) :- 0 is X mod P, !, strike(P, Xs, Ys).
strike(P, [X|Xs], [X|Ys]) :- strike(P, Xs, Ys).

sieve([], []).
sieve([P|Xs], [P|Ps]) :- strike(P, Xs, Ys), sieve(Ys, Ps).

digest([], Sum, Sum).
digest([X|Xs], Acc, Sum) :- Next is (Acc * 31 + X) mod 1000003, digest(Xs, Next, Sum).

round(Sum) :- upto(2, 4000, Xs), sieve(Xs, Ps), digest(Ps, 0, Sum).

again(0, _) :- !.
again(N, Sum) :- \+ \+ round(Sum), M is N - 1, again(M, Sum).

main :-
    round(Sum), !, again(12, Sum),
    format("primes ~d~n", [Sum]).
