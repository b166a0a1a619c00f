% SEND + MORE = MONEY by trying digits: tables of facts, negated equations and arithmetic.
module main.

type digit int -> o.
digit 0. digit 1. digit 2. digit 3. digit 4. digit 5. digit 6. digit 7. digit 8. digit 9.

type column int -> int -> int -> int -> int -> o.
column In A B Sum Out :- Total is In + A + B, Total < 10, !, Sum = Total, Out = 0.
column In A B Sum 1 :- Sum is In + A + B - 10.

type money int -> o.
money Money :-
  digit D, digit E, not (E = D),
  column 0 D E Y C1,
  digit N, not (N = Y), not (N = E), not (N = D),
  digit R, not (R = N), not (R = Y), not (R = E), not (R = D),
  column C1 N R E C2,
  digit O, not (O = R), not (O = N), not (O = Y), not (O = E), not (O = D),
  digit S, S > 0, not (S = O), not (S = R), not (S = N), not (S = Y), not (S = E), not (S = D),
  column C2 E O N C3,
  digit M, M > 0, not (M = S), not (M = O), not (M = R), not (M = N), not (M = Y), not (M = E), not (M = D),
  column C3 S M O M,
  Money is (((M * 10 + O) * 10 + N) * 10 + E) * 10 + Y.

type again int -> int -> o.
again 0 _ :- !.
again N Money :- not (not (money Money)), M is N - 1, again M Money.

main :-
  money Money, !, again 1 Money,
  Line is "crypt " ^ int_to_string Money ^ "\n", output std_out Line.
