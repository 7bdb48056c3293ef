(* Stresses exceptions: handlers in loops, raises from near and from deep, and handlers that pass one on. *)

exception Found of int
exception Stop

let size = int_of_string Sys.argv.(1)

let first_above limit xs = try List.iter (fun x -> if x > limit then raise (Found x)) xs; 0 with Found x -> x
let rec product = function [] -> 1 | 0 :: _ -> raise Stop | x :: rest -> x * product rest land 0xffff
let rec nested depth = if depth = 0 then raise Stop else try 1 + nested (depth - 1) with Found x -> x
let rec lookup (key : int) = function [] -> raise Not_found | (k, v) :: rest -> if k = key then v else lookup key rest

let () =
  let numbers = List.init 100 succ in
  let factors = numbers @ [0] and pairs = List.init 6 (fun i -> (i, i * i)) and total = ref 0 in
  for i = 1 to size do
    total := !total + first_above (i mod 120) numbers;
    total := !total + (try product factors with Stop -> 1);
    total := !total + (try nested 20 with Stop -> 2);
    for j = 1 to 100 do total := !total + (try lookup ((i + j) mod 12) pairs with Not_found -> 3) done
  done;
  print_endline (string_of_int !total)
