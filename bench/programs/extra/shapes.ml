(* Stresses calls through packed modules: shapes of several representations in one array. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let size = int_of_string Sys.argv.(1)

module type SHAPE = sig type t val area : t -> float val grow : float -> t -> t val sides : int end
type shape = Shape : (module SHAPE with type t = 'a) * 'a -> shape

module Circle = struct type t = float let area r = 3.14159 *. r *. r let grow k r = k *. r let sides = 0 end
module Box = struct type t = float * float let area (w, h) = w *. h let grow k (w, h) = (k *. w, k *. h) let sides = 4 end
module Triangle = struct
  type t = {base : float; height : float}
  let area s = s.base *. s.height /. 2.0
  let grow k s = {s with base = k *. s.base}
  let sides = 3
end

let make n =
  let x = float_of_int (1 + n mod 7) in
  match random 3 with
  | 0 -> Shape ((module Circle), x)
  | 1 -> Shape ((module Box), (x, 2.0))
  | _ -> Shape ((module Triangle), {Triangle.base = x; height = 3.0})

let grow k (Shape (m, value)) = let module M = (val m) in Shape (m, M.grow k value)

let () =
  let shapes = Array.init 1000 make and total = ref 0.0 and sides = ref 0 in
  for round = 1 to size do
    for i = 0 to Array.length shapes - 1 do
      (match shapes.(i) with Shape ((module M), value) -> total := !total +. M.area value; sides := !sides + M.sides);
      if (i + round) mod 8 = 0 then shapes.(i) <- grow 1.0001 shapes.(i)
    done
  done;
  Printf.printf "%.1f %d\n" !total !sides
