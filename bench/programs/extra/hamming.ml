(* Stresses the library's lazy values, and its lists: Hamming numbers as a stream, and a sieve of lists. *)
let size = int_of_string Sys.argv.(1)
type stream = Cons of int * stream Lazy.t
let rec times k (Cons (x, rest)) = Cons (k * x, lazy (times k (Lazy.force rest)))
let rec merge (Cons (x, xs) as a) (Cons (y, ys) as b) =
  if x < y then Cons (x, lazy (merge (Lazy.force xs) b))
  else if y < x then Cons (y, lazy (merge a (Lazy.force ys)))
  else Cons (x, lazy (merge (Lazy.force xs) (Lazy.force ys)))
let rec nth n (Cons (x, rest)) = if n = 0 then x else nth (n - 1) (Lazy.force rest)
let hamming n =
  let self = ref None in
  let first = Cons (1, lazy (let h = Option.get !self in merge (times 2 h) (merge (times 3 h) (times 5 h)))) in
  self := Some first; nth n first
let rec sieve = function [] -> [] | p :: rest -> p :: sieve (List.filter (fun n -> n mod p <> 0) rest)
let () =
  let total = ref 0 in
  for i = 1 to 300 do total := !total lxor hamming (size / 3 + i) done;
  Printf.printf "%d\n%d\n" !total (List.fold_left (+) 0 (sieve (List.init (max 0 (2 * size - 1)) (fun i -> i + 2))))
