(* Stresses memoised thunks and continuations: a lazy sieve, and a search in continuation-passing style. *)

let size = int_of_string Sys.argv.(1)

type cell = Later of (unit -> stream) | Now of stream
and stream = Cons of int * cell ref

let force cell = match !cell with Now s -> s | Later f -> let s = f () in cell := Now s; s
let rec upwards n = Cons (n, ref (Later (fun () -> upwards (n + 1))))
let rec without p (Cons (x, rest)) =
  if x mod p = 0 then without p (force rest) else Cons (x, ref (Later (fun () -> without p (force rest))))
let rec sieve (Cons (p, rest)) = Cons (p, ref (Later (fun () -> sieve (without p (force rest)))))
let rec nth n (Cons (x, rest)) = if n = 0 then x else nth (n - 1) (force rest)

let rec ways amount coins k =
  match coins with
  | [] -> k 0
  | c :: rest ->
    if amount = 0 then k 1
    else if amount < 0 then k 0
    else ways (amount - c) coins (fun a -> ways amount rest (fun b -> k (a + b)))

let () =
  Printf.printf "%d\n" (nth size (sieve (upwards 2)));
  Printf.printf "%d\n" (ways (size / 5) [50; 25; 10; 5; 1] (fun n -> n))
