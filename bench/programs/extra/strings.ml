(* Stresses strings: numbers to text, joining, splitting, sorting, long copies and an edit distance. *)

let size = int_of_string Sys.argv.(1)

let min (x : int) y = if x <= y then x else y
let rec take n = function x :: rest when n > 0 -> x :: take (n - 1) rest | _ -> []

let distance a b =
  let row = Array.init (String.length b + 1) (fun j -> j) in
  for i = 1 to String.length a do
    let diagonal = ref row.(0) in
    row.(0) <- i;
    for j = 1 to String.length b do
      let cost = if a.[i - 1] = b.[j - 1] then 0 else 1 in
      let best = min (!diagonal + cost) (min row.(j) row.(j - 1) + 1) in
      diagonal := row.(j);
      row.(j) <- best
    done
  done;
  row.(String.length b)

let () =
  let total = ref 0 in
  for round = 1 to size do
    let words = List.init 3000 (fun i -> "item" ^ string_of_int ((i + round) * 7919 mod 10007)) in
    let text = String.concat "," words in
    let sorted = List.sort String.compare (String.split_on_char ',' text) in
    let joined = List.fold_left ( ^ ) "" (take 1500 sorted) in
    total := !total + String.length joined + distance (String.sub text 0 400) (String.sub joined 0 400)
  done;
  print_endline (string_of_int !total)
