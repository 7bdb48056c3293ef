(* Stresses mutable pointers and the write barrier: union-find over linked nodes. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

type link = Root of int | Parent of node
and node = {id : int; link : link ref}

let rec find n =
  match !(n.link) with
  | Root _ -> n
  | Parent p -> let root = find p in if root.id <> p.id then n.link := Parent root; root

let union a b =
  let x = find a in let y = find b in
  if x.id <> y.id then
    match !(x.link), !(y.link) with
    | Root m, Root n ->
      if m < n then (x.link := Parent y; y.link := Root (m + n)) else (y.link := Parent x; x.link := Root (m + n))
    | _ -> ()

let () =
  for _ = 1 to 10 do
    let n = size / 5 in
    let nodes = Array.init n (fun id -> {id; link = ref (Root 1)}) in
    for _ = 1 to n do let a = nodes.(random n) in union a nodes.(random n) done;
    Printf.printf "%d\n" (Array.fold_left (fun h x -> mix h (find x).id) 0 nodes)
  done
