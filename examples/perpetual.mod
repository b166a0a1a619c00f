% A process that writes an endless log, while an older choice point still holds the log's start.
% Nobody will read what has been written, so the collector takes it back: any number of turns runs
% in a few megabytes.
%
%   filtrage query examples/perpetual.mod 'run 20000000 Last' --max-heap 32M
module perpetual.

type run  int -> int -> o.
run Turns Last :- logged Turns _ Last.

type logged  int -> list int -> int -> o.
logged Turns Log Last :- generate Turns 1 Log Last.
logged _ [] 0.

% A linear congruential generator.
type generate  int -> int -> list int -> int -> o.
generate 0 State [] State :- !.
generate Turns State [State | Log] Last :-
  Next is State * 48271 mod 2147483647, Left is Turns - 1, generate Left Next Log Last.
