% The puzzle of the five houses: unification of partly known terms, and backtracking.
module main.

kind trait, house type.
type red, green, ivory, yellow, blue, english, spanish, ukrainian, norwegian, japanese trait.
type dog, snails, fox, horse, zebra, coffee, tea, milk, juice, water trait.
type chess, cards, darts, golf, tennis trait.
type house trait -> trait -> trait -> trait -> trait -> house.

type among house -> list house -> o.
among X [X | _].
among X [_ | Rest] :- among X Rest.

type right_of, next_to house -> house -> list house -> o.
right_of A B [B, A | _].
right_of A B [_ | Rest] :- right_of A B Rest.

next_to A B [A, B | _].
next_to A B [B, A | _].
next_to A B [_ | Rest] :- next_to A B Rest.

type street list house -> o.
street Hs :-
  Hs = [house _ _ _ _ _, house _ _ _ _ _, house _ _ _ _ _, house _ _ _ _ _, house _ _ _ _ _],
  among (house red english _ _ _) Hs,
  among (house _ spanish dog _ _) Hs,
  among (house green _ _ coffee _) Hs,
  among (house _ ukrainian _ tea _) Hs,
  right_of (house green _ _ _ _) (house ivory _ _ _ _) Hs,
  among (house _ _ snails _ chess) Hs,
  among (house yellow _ _ _ cards) Hs,
  Hs = [_, _, house _ _ _ milk _, _, _],
  Hs = [house _ norwegian _ _ _ | _],
  next_to (house _ _ _ _ darts) (house _ _ fox _ _) Hs,
  next_to (house _ _ _ _ cards) (house _ _ horse _ _) Hs,
  among (house _ _ _ juice golf) Hs,
  among (house _ japanese _ _ tennis) Hs,
  next_to (house _ norwegian _ _ _) (house blue _ _ _ _) Hs,
  among (house _ _ zebra _ _) Hs,
  among (house _ _ _ water _) Hs.

type position list house -> int -> o.
position [house _ _ zebra _ _ | _] 1 :- !.
position [_ | Rest] N :- position Rest M, N is M + 1.

type round int -> o.
round N :- street Hs, position Hs N.

type again int -> int -> o.
again 0 _ :- !.
again N Place :- not (not (round Place)), M is N - 1, again M Place.

main :-
  round Place, !, again 100 Place,
  Line is "zebra " ^ int_to_string Place ^ "\n", output std_out Line.
