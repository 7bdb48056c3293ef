(* Stresses the write barrier and promotion: old arrays that keep taking young values, and an in-place sort. *)

let size = int_of_string Sys.argv.(1)

let seed = ref 42
let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let churn slots =
  let cells = Array.make slots [] in
  for i = 1 to size do
    let k = random slots in
    cells.(k) <- (if i mod 4 = 0 then [] else i :: cells.(k))
  done;
  Array.fold_left (List.fold_left ( + )) 0 cells

let rec quicksort (xs : (int * int) array) low high =
  if low < high then begin
    let pivot = fst xs.((low + high) / 2) and i = ref low and j = ref high in
    while !i <= !j do
      while fst xs.(!i) < pivot do incr i done;
      while fst xs.(!j) > pivot do decr j done;
      if !i <= !j then (let x = xs.(!i) in xs.(!i) <- xs.(!j); xs.(!j) <- x; incr i; decr j)
    done;
    quicksort xs low !j;
    quicksort xs !i high
  end

let () =
  print_endline (string_of_int (churn 100));
  print_endline (string_of_int (churn 200000));
  let xs = Array.init (size / 20) (fun i -> (random 1000000, i)) in
  quicksort xs 0 (Array.length xs - 1);
  print_endline (string_of_int (snd xs.(1000)))
