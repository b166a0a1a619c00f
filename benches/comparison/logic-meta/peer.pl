% The same program as main.mod.
axiom(join(end, Ys, Ys), done).
axiom(join(cell(X, Xs), Ys, cell(X, Zs)), join(Xs, Ys, Zs)).
axiom(rev(end, end), done).
axiom(rev(cell(X, Xs), Zs), both(rev(Xs, Ys), join(Ys, cell(X, end), Zs))).
axiom(at_most(z, _), done).
axiom(at_most(s(X), s(Y)), at_most(X, Y)).
axiom(below(X, Y), at_most(s(X), Y)).
axiom(insert(X, end, cell(X, end)), done).
axiom(insert(X, cell(Y, Ys), cell(X, cell(Y, Ys))), at_most(X, Y)).
axiom(insert(X, cell(Y, Ys), cell(Y, Zs)), both(below(Y, X), insert(X, Ys, Zs))).
axiom(order(end, end), done).
axiom(order(cell(X, Xs), Zs), both(order(Xs, Ys), insert(X, Ys, Zs))).
axiom(count(z, end), done).
axiom(count(s(N), cell(N, Xs)), count(N, Xs)).

prove(done) :- !.
prove(both(A, B)) :- !, prove(A), prove(B).
prove(Goal) :- axiom(Goal, Body), prove(Body).

numeral(0, z) :- !.
numeral(N, s(X)) :- M is N - 1, numeral(M, X).

digest(z, A, S) :- S is (A * 31 + 1) mod 1000003.
digest(end, A, A).
digest(s(X), A, S) :- B is A + 1, digest(X, B, S).
digest(cell(X, Xs), A, S) :- digest(X, A, B), digest(Xs, B, S).

round(Sum) :-
    numeral(24, N),
    prove(both(count(N, Xs), both(rev(Xs, Ys), both(rev(Ys, Zs), order(Zs, Ws))))),
    digest(Ws, 0, Sum).

again(0, _) :- !.
again(N, Sum) :- \+ \+ round(Sum), M is N - 1, again(M, Sum).

main :-
    round(Sum), !, again(200, Sum),
    format("meta ~d~n", [Sum]).
