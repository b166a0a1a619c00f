% Takeuchi's function: calls and integer tests, in two clauses that only their tests tell apart.
module main.

type tak int -> int -> int -> int -> o.
tak X Y Z A :- X =< Y, Z = A.
tak X Y Z A :-
  X > Y,
  X1 is X - 1, tak X1 Y Z A1,
  Y1 is Y - 1, tak Y1 Z X A2,
  Z1 is Z - 1, tak Z1 X Y A3,
  tak A1 A2 A3 A.

type again int -> int -> o.
again 0 _ :- !.
again N A :- not (not (tak 18 12 6 A)), M is N - 1, again M A.

main :-
  tak 18 12 6 A, !, again 40 A,
  Line is "tak " ^ int_to_string A ^ "\n", output std_out Line.
