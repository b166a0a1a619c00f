% The same program as main.mod.
trees(alder, 2833). trees(ash, 3384). trees(aspen, 1745). trees(beech, 6808). trees(birch, 4144).
trees(cedar, 4822). trees(cherry, 2169). trees(cypress, 1638). trees(elder, 1444). trees(elm, 1062).
trees(fir, 4189). trees(hazel, 5400). trees(holly, 8419). trees(juniper, 3270). trees(larch, 7457).
trees(laurel, 7168). trees(lime, 1382). trees(maple, 2718). trees(oak, 5162). trees(olive, 5296).
trees(pine, 3851). trees(poplar, 3166). trees(rowan, 7287). trees(spruce, 2314). trees(willow, 7673).

area(alder, 198). area(ash, 358). area(aspen, 309). area(beech, 116). area(birch, 746).
area(cedar, 356). area(cherry, 368). area(cypress, 288). area(elder, 258). area(elm, 407).
area(fir, 386). area(hazel, 732). area(holly, 839). area(juniper, 471). area(larch, 178).
area(laurel, 710). area(lime, 435). area(maple, 777). area(oak, 487). area(olive, 608).
area(pine, 344). area(poplar, 272). area(rowan, 343). area(spruce, 574). area(willow, 376).

density(W, D) :- trees(W, T), area(W, A), D is T * 100 // A.

alike(D, E) :- density(_, D), density(_, E), D > E, 20 * D < 21 * E.

survey :- alike(_, _), fail.
survey.

again(0) :- !.
again(N) :- survey, M is N - 1, again(M).

main :-
    again(2000), alike(D, _), !,
    format("query ~d~n", [D]).
