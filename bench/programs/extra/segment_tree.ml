(* Stresses a mutable structure under a functor, and modules passed to plain functions. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

module type MONOID = sig type t val empty : t val join : t -> t -> t end
module type TREE = sig type item type t val make : int -> t val set : t -> int -> item -> unit val query : t -> int -> int -> item end

module Tree (M : MONOID) : TREE with type item = M.t = struct
  type item = M.t
  type t = {leaves : int; nodes : item array}
  let make n = {leaves = n; nodes = Array.make (2 * n) M.empty}
  let set tree i x =
    let nodes = tree.nodes and j = ref (i + tree.leaves) in
    nodes.(!j) <- x;
    while !j > 1 do
      j := !j / 2;
      nodes.(!j) <- M.join nodes.(2 * !j) nodes.(2 * !j + 1)
    done
  let query tree first past =
    let rec go l r left right =
      if l >= r then M.join left right
      else
        go ((l + 1) / 2) (r / 2)
          (if l mod 2 = 1 then M.join left tree.nodes.(l) else left)
          (if r mod 2 = 1 then M.join tree.nodes.(r - 1) right else right)
    in go (first + tree.leaves) (past + tree.leaves) M.empty M.empty
end

let exercise (type a) (module M : MONOID with type t = a) inject digest rounds =
  let module T = Tree (M) in
  let tree = T.make 4096 and checksum = ref 0 in
  for _ = 1 to rounds do
    let place = random 4096 in let value = inject (random 1000) in let first = random 2048 in let length = random 2048 in
    T.set tree place value;
    checksum := mix !checksum (digest (T.query tree first (first + length)))
  done;
  Printf.printf "%d\n" !checksum

let () =
  exercise (module struct type t = int let empty = 0 let join a b = a + b end) (fun n -> n) (fun n -> n) size;
  exercise (module struct type t = float let empty = 0.0 let join (a : float) b = if a > b then a else b end) float_of_int int_of_float (size / 2);
  exercise (module struct type t = int * int let empty = (1, 0) let join (a, b) (c, d) = (a * c mod 10007, (b * c + d) mod 10007) end)
    (fun n -> (n + 1, n)) snd (size / 4)
