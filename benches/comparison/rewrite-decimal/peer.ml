(* A factorial by long multiplication; see main.lisp. *)

type digit = D0 | D1 | D2 | D3 | D4 | D5 | D6 | D7 | D8 | D9
type numeral = End | Digit of digit * numeral

let size = 1000

let sum a b c =
  match a, b, c with
  | D0, D0, D0 -> D0, D0 | D0, D1, D0 -> D0, D1 | D0, D2, D0 -> D0, D2 | D0, D3, D0 -> D0, D3
  | D0, D4, D0 -> D0, D4 | D0, D5, D0 -> D0, D5 | D0, D6, D0 -> D0, D6 | D0, D7, D0 -> D0, D7
  | D0, D8, D0 -> D0, D8 | D0, D9, D0 -> D0, D9 | D1, D0, D0 -> D0, D1 | D1, D1, D0 -> D0, D2
  | D1, D2, D0 -> D0, D3 | D1, D3, D0 -> D0, D4 | D1, D4, D0 -> D0, D5 | D1, D5, D0 -> D0, D6
  | D1, D6, D0 -> D0, D7 | D1, D7, D0 -> D0, D8 | D1, D8, D0 -> D0, D9 | D1, D9, D0 -> D1, D0
  | D2, D0, D0 -> D0, D2 | D2, D1, D0 -> D0, D3 | D2, D2, D0 -> D0, D4 | D2, D3, D0 -> D0, D5
  | D2, D4, D0 -> D0, D6 | D2, D5, D0 -> D0, D7 | D2, D6, D0 -> D0, D8 | D2, D7, D0 -> D0, D9
  | D2, D8, D0 -> D1, D0 | D2, D9, D0 -> D1, D1 | D3, D0, D0 -> D0, D3 | D3, D1, D0 -> D0, D4
  | D3, D2, D0 -> D0, D5 | D3, D3, D0 -> D0, D6 | D3, D4, D0 -> D0, D7 | D3, D5, D0 -> D0, D8
  | D3, D6, D0 -> D0, D9 | D3, D7, D0 -> D1, D0 | D3, D8, D0 -> D1, D1 | D3, D9, D0 -> D1, D2
  | D4, D0, D0 -> D0, D4 | D4, D1, D0 -> D0, D5 | D4, D2, D0 -> D0, D6 | D4, D3, D0 -> D0, D7
  | D4, D4, D0 -> D0, D8 | D4, D5, D0 -> D0, D9 | D4, D6, D0 -> D1, D0 | D4, D7, D0 -> D1, D1
  | D4, D8, D0 -> D1, D2 | D4, D9, D0 -> D1, D3 | D5, D0, D0 -> D0, D5 | D5, D1, D0 -> D0, D6
  | D5, D2, D0 -> D0, D7 | D5, D3, D0 -> D0, D8 | D5, D4, D0 -> D0, D9 | D5, D5, D0 -> D1, D0
  | D5, D6, D0 -> D1, D1 | D5, D7, D0 -> D1, D2 | D5, D8, D0 -> D1, D3 | D5, D9, D0 -> D1, D4
  | D6, D0, D0 -> D0, D6 | D6, D1, D0 -> D0, D7 | D6, D2, D0 -> D0, D8 | D6, D3, D0 -> D0, D9
  | D6, D4, D0 -> D1, D0 | D6, D5, D0 -> D1, D1 | D6, D6, D0 -> D1, D2 | D6, D7, D0 -> D1, D3
  | D6, D8, D0 -> D1, D4 | D6, D9, D0 -> D1, D5 | D7, D0, D0 -> D0, D7 | D7, D1, D0 -> D0, D8
  | D7, D2, D0 -> D0, D9 | D7, D3, D0 -> D1, D0 | D7, D4, D0 -> D1, D1 | D7, D5, D0 -> D1, D2
  | D7, D6, D0 -> D1, D3 | D7, D7, D0 -> D1, D4 | D7, D8, D0 -> D1, D5 | D7, D9, D0 -> D1, D6
  | D8, D0, D0 -> D0, D8 | D8, D1, D0 -> D0, D9 | D8, D2, D0 -> D1, D0 | D8, D3, D0 -> D1, D1
  | D8, D4, D0 -> D1, D2 | D8, D5, D0 -> D1, D3 | D8, D6, D0 -> D1, D4 | D8, D7, D0 -> D1, D5
  | D8, D8, D0 -> D1, D6 | D8, D9, D0 -> D1, D7 | D9, D0, D0 -> D0, D9 | D9, D1, D0 -> D1, D0
  | D9, D2, D0 -> D1, D1 | D9, D3, D0 -> D1, D2 | D9, D4, D0 -> D1, D3 | D9, D5, D0 -> D1, D4
  | D9, D6, D0 -> D1, D5 | D9, D7, D0 -> D1, D6 | D9, D8, D0 -> D1, D7 | D9, D9, D0 -> D1, D8
  | D0, D0, D1 -> D0, D1 | D0, D1, D1 -> D0, D2 | D0, D2, D1 -> D0, D3 | D0, D3, D1 -> D0, D4
  | D0, D4, D1 -> D0, D5 | D0, D5, D1 -> D0, D6 | D0, D6, D1 -> D0, D7 | D0, D7, D1 -> D0, D8
  | D0, D8, D1 -> D0, D9 | D0, D9, D1 -> D1, D0 | D1, D0, D1 -> D0, D2 | D1, D1, D1 -> D0, D3
  | D1, D2, D1 -> D0, D4 | D1, D3, D1 -> D0, D5 | D1, D4, D1 -> D0, D6 | D1, D5, D1 -> D0, D7
  | D1, D6, D1 -> D0, D8 | D1, D7, D1 -> D0, D9 | D1, D8, D1 -> D1, D0 | D1, D9, D1 -> D1, D1
  | D2, D0, D1 -> D0, D3 | D2, D1, D1 -> D0, D4 | D2, D2, D1 -> D0, D5 | D2, D3, D1 -> D0, D6
  | D2, D4, D1 -> D0, D7 | D2, D5, D1 -> D0, D8 | D2, D6, D1 -> D0, D9 | D2, D7, D1 -> D1, D0
  | D2, D8, D1 -> D1, D1 | D2, D9, D1 -> D1, D2 | D3, D0, D1 -> D0, D4 | D3, D1, D1 -> D0, D5
  | D3, D2, D1 -> D0, D6 | D3, D3, D1 -> D0, D7 | D3, D4, D1 -> D0, D8 | D3, D5, D1 -> D0, D9
  | D3, D6, D1 -> D1, D0 | D3, D7, D1 -> D1, D1 | D3, D8, D1 -> D1, D2 | D3, D9, D1 -> D1, D3
  | D4, D0, D1 -> D0, D5 | D4, D1, D1 -> D0, D6 | D4, D2, D1 -> D0, D7 | D4, D3, D1 -> D0, D8
  | D4, D4, D1 -> D0, D9 | D4, D5, D1 -> D1, D0 | D4, D6, D1 -> D1, D1 | D4, D7, D1 -> D1, D2
  | D4, D8, D1 -> D1, D3 | D4, D9, D1 -> D1, D4 | D5, D0, D1 -> D0, D6 | D5, D1, D1 -> D0, D7
  | D5, D2, D1 -> D0, D8 | D5, D3, D1 -> D0, D9 | D5, D4, D1 -> D1, D0 | D5, D5, D1 -> D1, D1
  | D5, D6, D1 -> D1, D2 | D5, D7, D1 -> D1, D3 | D5, D8, D1 -> D1, D4 | D5, D9, D1 -> D1, D5
  | D6, D0, D1 -> D0, D7 | D6, D1, D1 -> D0, D8 | D6, D2, D1 -> D0, D9 | D6, D3, D1 -> D1, D0
  | D6, D4, D1 -> D1, D1 | D6, D5, D1 -> D1, D2 | D6, D6, D1 -> D1, D3 | D6, D7, D1 -> D1, D4
  | D6, D8, D1 -> D1, D5 | D6, D9, D1 -> D1, D6 | D7, D0, D1 -> D0, D8 | D7, D1, D1 -> D0, D9
  | D7, D2, D1 -> D1, D0 | D7, D3, D1 -> D1, D1 | D7, D4, D1 -> D1, D2 | D7, D5, D1 -> D1, D3
  | D7, D6, D1 -> D1, D4 | D7, D7, D1 -> D1, D5 | D7, D8, D1 -> D1, D6 | D7, D9, D1 -> D1, D7
  | D8, D0, D1 -> D0, D9 | D8, D1, D1 -> D1, D0 | D8, D2, D1 -> D1, D1 | D8, D3, D1 -> D1, D2
  | D8, D4, D1 -> D1, D3 | D8, D5, D1 -> D1, D4 | D8, D6, D1 -> D1, D5 | D8, D7, D1 -> D1, D6
  | D8, D8, D1 -> D1, D7 | D8, D9, D1 -> D1, D8 | D9, D0, D1 -> D1, D0 | D9, D1, D1 -> D1, D1
  | D9, D2, D1 -> D1, D2 | D9, D3, D1 -> D1, D3 | D9, D4, D1 -> D1, D4 | D9, D5, D1 -> D1, D5
  | D9, D6, D1 -> D1, D6 | D9, D7, D1 -> D1, D7 | D9, D8, D1 -> D1, D8 | D9, D9, D1 -> D1, D9
  | _ -> invalid_arg "sum"

let product a b =
  match a, b with
  | D0, D0 -> D0, D0 | D0, D1 -> D0, D0 | D0, D2 -> D0, D0 | D0, D3 -> D0, D0 | D0, D4 -> D0, D0
  | D0, D5 -> D0, D0 | D0, D6 -> D0, D0 | D0, D7 -> D0, D0 | D0, D8 -> D0, D0 | D0, D9 -> D0, D0
  | D1, D0 -> D0, D0 | D1, D1 -> D0, D1 | D1, D2 -> D0, D2 | D1, D3 -> D0, D3 | D1, D4 -> D0, D4
  | D1, D5 -> D0, D5 | D1, D6 -> D0, D6 | D1, D7 -> D0, D7 | D1, D8 -> D0, D8 | D1, D9 -> D0, D9
  | D2, D0 -> D0, D0 | D2, D1 -> D0, D2 | D2, D2 -> D0, D4 | D2, D3 -> D0, D6 | D2, D4 -> D0, D8
  | D2, D5 -> D1, D0 | D2, D6 -> D1, D2 | D2, D7 -> D1, D4 | D2, D8 -> D1, D6 | D2, D9 -> D1, D8
  | D3, D0 -> D0, D0 | D3, D1 -> D0, D3 | D3, D2 -> D0, D6 | D3, D3 -> D0, D9 | D3, D4 -> D1, D2
  | D3, D5 -> D1, D5 | D3, D6 -> D1, D8 | D3, D7 -> D2, D1 | D3, D8 -> D2, D4 | D3, D9 -> D2, D7
  | D4, D0 -> D0, D0 | D4, D1 -> D0, D4 | D4, D2 -> D0, D8 | D4, D3 -> D1, D2 | D4, D4 -> D1, D6
  | D4, D5 -> D2, D0 | D4, D6 -> D2, D4 | D4, D7 -> D2, D8 | D4, D8 -> D3, D2 | D4, D9 -> D3, D6
  | D5, D0 -> D0, D0 | D5, D1 -> D0, D5 | D5, D2 -> D1, D0 | D5, D3 -> D1, D5 | D5, D4 -> D2, D0
  | D5, D5 -> D2, D5 | D5, D6 -> D3, D0 | D5, D7 -> D3, D5 | D5, D8 -> D4, D0 | D5, D9 -> D4, D5
  | D6, D0 -> D0, D0 | D6, D1 -> D0, D6 | D6, D2 -> D1, D2 | D6, D3 -> D1, D8 | D6, D4 -> D2, D4
  | D6, D5 -> D3, D0 | D6, D6 -> D3, D6 | D6, D7 -> D4, D2 | D6, D8 -> D4, D8 | D6, D9 -> D5, D4
  | D7, D0 -> D0, D0 | D7, D1 -> D0, D7 | D7, D2 -> D1, D4 | D7, D3 -> D2, D1 | D7, D4 -> D2, D8
  | D7, D5 -> D3, D5 | D7, D6 -> D4, D2 | D7, D7 -> D4, D9 | D7, D8 -> D5, D6 | D7, D9 -> D6, D3
  | D8, D0 -> D0, D0 | D8, D1 -> D0, D8 | D8, D2 -> D1, D6 | D8, D3 -> D2, D4 | D8, D4 -> D3, D2
  | D8, D5 -> D4, D0 | D8, D6 -> D4, D8 | D8, D7 -> D5, D6 | D8, D8 -> D6, D4 | D8, D9 -> D7, D2
  | D9, D0 -> D0, D0 | D9, D1 -> D0, D9 | D9, D2 -> D1, D8 | D9, D3 -> D2, D7 | D9, D4 -> D3, D6
  | D9, D5 -> D4, D5 | D9, D6 -> D5, D4 | D9, D7 -> D6, D3 | D9, D8 -> D7, D2 | D9, D9 -> D8, D1

let rec bump n c =
  match n, c with
  | _, D0 -> n
  | End, _ -> Digit (D1, End)
  | Digit (a, m), _ -> let c, d = sum a D0 D1 in Digit (d, bump m c)

let rec add m n c =
  match m, n with
  | End, _ -> bump n c
  | _, End -> bump m c
  | Digit (a, m), Digit (b, n) -> let e, d = sum a b c in Digit (d, add m n e)

let alone = function D0 -> End | d -> Digit (d, End)

let rec scale m b h c =
  match m with
  | End -> bump (alone h) c
  | Digit (a, m) ->
    let high, low = product a b in
    let e, d = sum low h c in
    Digit (d, scale m b high e)

let rec mul m = function
  | End -> End
  | Digit (b, End) -> scale m b D0 D0
  | Digit (b, n) -> add (scale m b D0 D0) (Digit (D0, mul m n)) D0

let digits = [| D0; D1; D2; D3; D4; D5; D6; D7; D8; D9 |]
let rec numeral n = if n = 0 then End else Digit (digits.(n mod 10), numeral (n / 10))
let rec value d k = if digits.(k) = d then k else value d (k + 1)
let rec digest = function End -> 0 | Digit (d, n) -> (value d 0 + 10 * digest n) mod 1000003
let rec factorial n = if n = 0 then numeral 1 else mul (factorial (n - 1)) (numeral n)

let () = Printf.printf "%d\n" (digest (factorial size))
