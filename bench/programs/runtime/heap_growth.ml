(* Stresses the old generation: a heap that only grows, with garbage between its live parts. *)

let size = int_of_string Sys.argv.(1)

let rec grow i kept recent =
  if i = size then List.rev_append recent kept
  else if i mod 100000 = 0 then grow (i + 1) (i :: kept) []
  else grow (i + 1) (i :: kept) (i :: recent)

let () = print_endline (string_of_int (List.fold_left ( + ) 0 (grow 0 [] [])))
