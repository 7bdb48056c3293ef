(* Stresses short loops whose tests cannot be predicted: quicksort of integers, in place. *)
let size = int_of_string Sys.argv.(1)
let swap (a : int array) i j = let x = a.(i) in a.(i) <- a.(j); a.(j) <- x
let rec sort (a : int array) low high =
  if low < high then begin
    let i = ref low and j = ref high and pivot = a.(high) in
    while !i < !j do
      while !i < high && a.(!i) <= pivot do incr i done;
      while !j > low && a.(!j) >= pivot do decr j done;
      if !i < !j then swap a !i !j
    done;
    swap a !i high;
    sort a low (!i - 1);
    sort a (!i + 1) high
  end
let seed = ref 1
let () =
  for _ = 1 to 40 do
    let a = Array.init size (fun _ -> seed := (!seed * 25173 + 17431) land 0xffffff; !seed / 16) in
    sort a 0 (size - 1);
    if size > 0 then Printf.printf "%d\n" a.(size / 2)
  done
