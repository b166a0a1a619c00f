% A sieve on lists: division, and a first clause that mostly fails.
module main.

type upto int -> int -> list int -> o.
upto Low High [Low | Rest] :- Low =< High, !, Next is Low + 1, upto Next High Rest.
upto _ _ [].

type strike int -> list int -> list int -> o.
strike _ [] [].
strike P [X | Xs] Ys :- 0 is X mod P, !, strike P Xs Ys.
strike P [X | Xs] [X | Ys] :- strike P Xs Ys.

type sieve list int -> list int -> o.
sieve [] [].
sieve [P | Xs] [P | Ps] :- strike P Xs Ys, sieve Ys Ps.

type digest list int -> int -> int -> o.
digest [] Sum Sum.
digest [X | Xs] Acc Sum :- Next is (Acc * 31 + X) mod 1000003, digest Xs Next Sum.

type round int -> o.
round Sum :- upto 2 4000 Xs, sieve Xs Ps, digest Ps 0 Sum.

type again int -> int -> o.
again 0 _ :- !.
again N Sum :- not (not (round Sum)), M is N - 1, again M Sum.

main :-
  round Sum, !, again 12 Sum,
  Line is "primes " ^ int_to_string Sum ^ "\n", output std_out Line.
