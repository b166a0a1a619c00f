% The same program as main.mod.
among(X, [X|_]).
among(X, [_|Rest]) :- among(X, Rest).

right_of(A, B, [B, A|_]).
right_of(A, B, [_|Rest]) :- right_of(A, B, Rest).

next_to(A, B, [A, B|_]).
next_to(A, B, [B, A|_]).
next_to(A, B, [_|Rest]) :- next_to(A, B, Rest).

street(Hs) :-
    Hs = [house(_, _, _, _, _), house(_, _, _, _, _), house(_, _, _, _, _), house(_, _, _, _, _), house(_, _, _, _, _)],
    among(house(red, english, _, _, _), Hs),
    among(house(_, spanish, dog, _, _), Hs),
    among(house(green, _, _, coffee, _), Hs),
    among(house(_, ukrainian, _, tea, _), Hs),
    right_of(house(green, _, _, _, _), house(ivory, _, _, _, _), Hs),
    among(house(_, _, snails, _, chess), Hs),
    among(house(yellow, _, _, _, cards), Hs),
    Hs = [_, _, house(_, _, _, milk, _), _, _],
    Hs = [house(_, norwegian, _, _, _)|_],
    next_to(house(_, _, _, _, darts), house(_, _, fox, _, _), Hs),
    next_to(house(_, _, _, _, cards), house(_, _, horse, _, _), Hs),
    among(house(_, _, _, juice, golf), Hs),
    among(house(_, japanese, _, _, tennis), Hs),
    next_to(house(_, norwegian, _, _, _), house(blue, _, _, _, _), Hs),
    among(house(_, _, zebra, _, _), Hs),
    among(house(_, _, _, water, _), Hs).

position([house(_, _, zebra, _, _)|_], 1) :- !.
position([_|Rest], N) :- position(Rest, M), N is M + 1.

round(N) :- street(Hs), position(Hs, N).

again(0, _) :- !.
again(N, Place) :- \+ \+ round(Place), M is N - 1, again(M, Place).

main :-
    round(Place), !, again(100, Place),
    format("zebra ~d~n", [Place]).
