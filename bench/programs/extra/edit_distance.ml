(* Stresses two-dimensional arrays and string indexing: edit distances and knapsacks. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let size = int_of_string Sys.argv.(1)

let word n = String.init n (fun _ -> Char.chr (97 + random 4))

let distance a b =
  let n = String.length a and m = String.length b in
  let table = Array.init (n + 1) (fun _ -> Array.make (m + 1) 0) in
  for i = 0 to n do table.(i).(0) <- i done;
  for j = 0 to m do table.(0).(j) <- j done;
  for i = 1 to n do
    for j = 1 to m do
      let cost = if a.[i - 1] = b.[j - 1] then 0 else 1 in
      table.(i).(j) <- Int.min (Int.min (table.(i - 1).(j) + 1) (table.(i).(j - 1) + 1)) (table.(i - 1).(j - 1) + cost)
    done
  done;
  table.(n).(m)

let knapsack items capacity =
  let best = Array.make (capacity + 1) 0 in
  List.iter
    (fun (weight, value) ->
      for k = 0 to capacity - weight do
        let c = capacity - k in
        if best.(c - weight) + value > best.(c) then best.(c) <- best.(c - weight) + value
      done)
    items;
  best.(capacity)

let () =
  for _ = 1 to 20 do let a = word (size / 4) in let b = word (size / 4) in Printf.printf "%d\n" (distance a b) done;
  let items = Array.to_list (Array.init size (fun _ -> let w = 1 + random 100 in (w, random 1000))) in
  Printf.printf "%d\n" (knapsack items 30000)
