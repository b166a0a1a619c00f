% Powers of 1 + x + y + z, as nested sparse polynomials: clauses told apart by tests on inner parts.
module main.

kind poly, term type.
type num int -> poly.
type poly int -> list term -> poly.
type term int -> poly -> term.

type add, mul poly -> poly -> poly -> o.
type add_terms, mul_terms list term -> list term -> list term -> o.
type add_to_first, scale list term -> poly -> list term -> o.
type mul_by_term list term -> term -> list term -> o.

add (num A) (num B) (num C) :- C is A + B.
add (num A) (poly V Ts) (poly V Us) :- add_to_first Ts (num A) Us.
add (poly V Ts) (num B) (poly V Us) :- add_to_first Ts (num B) Us.
add (poly V Ts) (poly V Us) (poly V Ws) :- !, add_terms Ts Us Ws.
add (poly V Ts) (poly W Us) (poly V Ws) :- V < W, !, add_to_first Ts (poly W Us) Ws.
add (poly V Ts) (poly W Us) (poly W Ws) :- add_to_first Us (poly V Ts) Ws.

add_terms [] Us Us :- !.
add_terms Ts [] Ts :- !.
add_terms [term E A | Ts] [term E B | Us] [term E C | Ws] :- !, add A B C, add_terms Ts Us Ws.
add_terms [term E A | Ts] [term F B | Us] [term E A | Ws] :- E < F, !, add_terms Ts [term F B | Us] Ws.
add_terms Ts [U | Us] [U | Ws] :- add_terms Ts Us Ws.

add_to_first [term 0 A | Ts] B [term 0 C | Ts] :- !, add A B C.
add_to_first Ts B [term 0 B | Ts].

mul (num A) (num B) (num C) :- C is A * B.
mul (num A) (poly V Ts) (poly V Us) :- scale Ts (num A) Us.
mul (poly V Ts) (num B) (poly V Us) :- scale Ts (num B) Us.
mul (poly V Ts) (poly V Us) (poly V Ws) :- !, mul_terms Ts Us Ws.
mul (poly V Ts) (poly W Us) (poly V Ws) :- V < W, !, scale Ts (poly W Us) Ws.
mul (poly V Ts) (poly W Us) (poly W Ws) :- scale Us (poly V Ts) Ws.

mul_terms [] _ [].
mul_terms [T | Ts] Us Ws :- mul_by_term Us T First, mul_terms Ts Us Rest, add_terms First Rest Ws.

mul_by_term [] _ [].
mul_by_term [term E A | Ts] (term F B) [term G C | Us] :- G is E + F, mul A B C, mul_by_term Ts (term F B) Us.

scale [] _ [].
scale [term E A | Ts] B [term E C | Us] :- mul A B C, scale Ts B Us.

type power int -> poly -> poly -> o.
power 0 _ (num 1) :- !.
power N P Q :- 0 is N mod 2, !, M is N div 2, power M P R, mul R R Q.
power N P Q :- M is N - 1, power M P R, mul P R Q.

type digest poly -> int -> int -> o.
type digest_terms list term -> int -> int -> o.
digest (num N) A S :- S is (A * 31 + N) mod 1000003.
digest (poly _ Ts) A S :- digest_terms Ts A S.
digest_terms [] A A.
digest_terms [term E P | Ts] A S :- B is A + E, digest P B C, digest_terms Ts C S.

type round int -> o.
round Sum :-
  add (poly 1 [term 0 (num 1), term 1 (num 1)]) (poly 2 [term 1 (num 1)]) P,
  add P (poly 3 [term 1 (num 1)]) Q,
  power 10 Q R, digest R 0 Sum.

type again int -> int -> o.
again 0 _ :- !.
again N Sum :- not (not (round Sum)), M is N - 1, again M Sum.

main :-
  round Sum, !, again 120 Sum,
  Line is "poly " ^ int_to_string Sum ^ "\n", output std_out Line.
