% The same program as main.mod.
digit(0). digit(1). digit(2). digit(3). digit(4). digit(5). digit(6). digit(7). digit(8). digit(9).

column(In, A, B, Sum, Out) :- Total is In + A + B, Total < 10, !, Sum = Total, Out = 0.
column(In, A, B, Sum, 1) :- Sum is In + A + B - 10.

money(Money) :-
    digit(D), digit(E), E \= D,
    column(0, D, E, Y, C1),
    digit(N), N \= Y, N \= E, N \= D,
    digit(R), R \= N, R \= Y, R \= E, R \= D,
    column(C1, N, R, E, C2),
    digit(O), O \= R, O \= N, O \= Y, O \= E, O \= D,
    digit(S), S > 0, S \= O, S \= R, S \= N, S \= Y, S \= E, S \= D,
    column(C2, E, O, N, C3),
    digit(M), M > 0, M \= S, M \= O, M \= R, M \= N, M \= Y, M \= E, M \= D,
    column(C3, S, M, O, M),
    Money is (((M * 10 + O) * 10 + N) * 10 + E) * 10 + Y.

again(0, _) :- !.
again(N, Money) :- \+ \+ money(Money), M is N - 1, again(M, Money).

main :-
    money(Money), !, again(1, Money),
    format("crypt ~d~n", [Money]).
