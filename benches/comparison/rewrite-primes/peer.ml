(* The sum of the primes up to a limit, in unary; see main.lisp. *)

type unary = Zero | S of unary

let limit = 1200

let rec plus m n = match m with Zero -> n | S m -> S (plus m n)

let rec take m n =
  match m, n with
  | _, Zero -> Some m
  | Zero, S _ -> None
  | S m, S n -> take m n

let rec divides d n =
  match n with
  | Zero -> true
  | S _ -> (match take n d with Some m when divides d m -> true | _ -> false)

let rec coprime n = function
  | [] -> true
  | p :: ps -> coprime n ps && not (divides p n)

let offer n ps = if coprime n ps then n :: ps else ps
let rec primes = function S (S _ as m) as n -> offer n (primes m) | _ -> []
let rec total = function [] -> Zero | p :: ps -> plus p (total ps)

let rec unary k = if k = 0 then Zero else S (unary (k - 1))
let rec value k = function Zero -> k | S n -> value (k + 1) n

let () = Printf.printf "%d\n" (value 0 (total (primes (unary limit))))
