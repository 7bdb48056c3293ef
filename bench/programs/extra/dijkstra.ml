(* Stresses functors over functors: shortest paths with a leftist heap and the library's Map. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

module type ORD = sig type t val compare : t -> t -> int end
module type WEIGHT = sig include ORD val zero : t val add : t -> t -> t end
module type QUEUE = sig type item type t val empty : t val add : item -> t -> t val pop : t -> (item * t) option end

module Leftist (K : ORD) : QUEUE with type item = K.t = struct
  type item = K.t
  type t = Empty | Node of int * item * t * t
  let empty = Empty
  let rank = function Empty -> 0 | Node (r, _, _, _) -> r
  let node x a b = if rank a >= rank b then Node (rank b + 1, x, a, b) else Node (rank a + 1, x, b, a)
  let rec merge a b =
    match a, b with
    | Empty, _ -> b
    | _, Empty -> a
    | Node (_, x, l, r), Node (_, y, m, s) -> if K.compare x y > 0 then node y m (merge a s) else node x l (merge r b)
  let add x h = merge (Node (1, x, Empty, Empty)) h
  let pop = function Empty -> None | Node (_, x, l, r) -> Some (x, merge l r)
end

module Pair (A : ORD) (B : ORD) = struct
  type t = A.t * B.t
  let compare (a, b) (c, d) = match A.compare a c with 0 -> B.compare b d | other -> other
end

module Paths (V : ORD) (W : WEIGHT) = struct
  module Best = Map.Make (V)
  module Frontier = Leftist (Pair (W) (V))
  let search edges start =
    let rec go frontier best =
      match Frontier.pop frontier with
      | None -> best
      | Some ((distance, v), rest) ->
        match Best.find_opt v best with
        | Some _ -> go rest best
        | None ->
          go (List.fold_left (fun q (u, w) -> Frontier.add (W.add distance w, u) q) rest (edges v)) (Best.add v distance best)
    in go (Frontier.add (W.zero, start) Frontier.empty) Best.empty
end

module Whole = Paths (Int) (struct type t = int let compare = Int.compare let zero = 0 let add a b = a + b end)
module Real = Paths (Pair (Int) (Int)) (struct type t = float let compare = Float.compare let zero = 0.0 let add a b = a +. b end)

let graph = Array.init size (fun _ -> List.init 5 (fun _ -> let v = random size in (v, 1 + random 100)))
let side = size / 200
let grid (x, y) =
  List.map (fun (a, b) -> ((a, b), 1.0 +. float_of_int ((a * 7 + b * 13) mod 10) /. 4.0))
    (List.filter (fun (a, b) -> a >= 0 && b >= 0 && a < side && b < side) [(x + 1, y); (x, y + 1); (x - 1, y); (x, y - 1)])

let () =
  Printf.printf "%d\n" (Whole.Best.fold (fun v d h -> mix (mix h v) d) (Whole.search (fun v -> graph.(v)) 0) 0);
  Printf.printf "%.2f\n" (Real.Best.fold (fun _ d sum -> sum +. d) (Real.search grid (0, 0)) 0.0)
