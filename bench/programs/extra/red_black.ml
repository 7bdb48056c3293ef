(* Stresses nested patterns and persistent trees: insertion into a red-black tree. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

type colour = Red | Black
type tree = Leaf | Node of colour * tree * int * tree

let balance colour left key right =
  match colour, left, key, right with
  | Black, Node (Red, Node (Red, a, x, b), y, c), z, d | Black, Node (Red, a, x, Node (Red, b, y, c)), z, d
  | Black, a, x, Node (Red, Node (Red, b, y, c), z, d) | Black, a, x, Node (Red, b, y, Node (Red, c, z, d)) ->
    Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | _ -> Node (colour, left, key, right)

let insert x t =
  let rec go s =
    match s with
    | Leaf -> Node (Red, Leaf, x, Leaf)
    | Node (c, l, y, r) -> if x < y then balance c (go l) y r else if x > y then balance c l y (go r) else s
  in match go t with Node (_, l, y, r) -> Node (Black, l, y, r) | Leaf -> Leaf

let rec fold f acc = function Leaf -> acc | Node (_, l, y, r) -> fold f (f (fold f acc l) y) r
let rec build n bound t = if n = 0 then t else build (n - 1) bound (insert (random bound) t)

let () =
  Printf.printf "%d\n" (fold mix 0 (build size size Leaf));
  for _ = 1 to 3 do Printf.printf "%d\n" (fold mix 0 (build (2 * size) 2000 Leaf)) done
