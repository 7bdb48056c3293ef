(* Stresses the library's hash table and queue: a breadth-first search, and a table that keeps changing. *)

let size = int_of_string Sys.argv.(1)

let search () =
  let depths = Hashtbl.create 16 and queue = Queue.create () in
  let visit depth n = if not (Hashtbl.mem depths n) then (Hashtbl.replace depths n depth; Queue.push (n, depth) queue) in
  let rec drain total =
    match Queue.take_opt queue with
    | None -> total
    | Some (n, depth) ->
      visit (depth + 1) ((n * 3 + 1) mod size);
      visit (depth + 1) ((n * 7 + 5) mod size);
      visit (depth + 1) (n / 2);
      drain (total + depth)
  in
  visit 0 1;
  drain 0

let churn () =
  let table = Hashtbl.create 16 in
  for i = 1 to 4 * size do
    let key = i * 7919 mod 20011 in
    match Hashtbl.find_opt table key with
    | Some xs when List.length xs > 3 -> Hashtbl.remove table key
    | Some xs -> Hashtbl.replace table key (i :: xs)
    | None -> Hashtbl.replace table key [i]
  done;
  Hashtbl.fold (fun key xs total -> List.fold_left ( + ) (total + key) xs) table 0

let () =
  print_endline (string_of_int (search ()));
  print_endline (string_of_int (churn ()))
