(* Stresses the library's Set at int and at sets of int: the subset construction of an automaton. *)

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

module States = Set.Make (Int)
module Seen = Set.Make (States)

let move letter state = if state = 0 then (if letter = 1 then [0; 1] else [0]) else if state < size then [state + 1] else []

let step letter states = States.fold (fun s next -> List.fold_left (fun set t -> States.add t set) next (move letter s)) states States.empty

let rec explore work seen =
  match work with
  | [] -> seen
  | states :: rest ->
    if Seen.mem states seen then explore rest seen
    else explore (step 0 states :: step 1 states :: rest) (Seen.add states seen)

let () =
  let all = explore [States.of_list [0]] Seen.empty in
  Printf.printf "%d\n" (Seen.cardinal all);
  Printf.printf "%d\n" (Seen.fold (fun states h -> States.fold (fun s g -> mix g s) states h) all 0);
  Printf.printf "%d\n" (States.cardinal (Seen.fold States.union all States.empty))
