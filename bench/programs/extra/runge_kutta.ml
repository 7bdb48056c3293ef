(* Stresses float tuples and records through functors: an integrator over vector spaces. *)

let size = int_of_string Sys.argv.(1)

module type SPACE = sig type t val add : t -> t -> t val scale : float -> t -> t end

module Line = struct type t = float let add a b = a +. b let scale k a = k *. a end

module Product (A : SPACE) (B : SPACE) = struct
  type t = A.t * B.t
  let add (a, b) (c, d) = (A.add a c, B.add b d)
  let scale k (a, b) = (A.scale k a, B.scale k b)
end

type point = {x : float; y : float; z : float}

module Space = struct
  type t = point
  let add a b = {x = a.x +. b.x; y = a.y +. b.y; z = a.z +. b.z}
  let scale k a = {x = k *. a.x; y = k *. a.y; z = k *. a.z}
end

module Integrator (V : SPACE) = struct
  let step f h y =
    let a = f y in
    let b = f (V.add y (V.scale (h /. 2.0) a)) in
    let c = f (V.add y (V.scale (h /. 2.0) b)) in
    let d = f (V.add y (V.scale h c)) in
    V.add y (V.scale (h /. 6.0) (V.add (V.add a d) (V.scale 2.0 (V.add b c))))
  let rec run f h n y = if n = 0 then y else run f h (n - 1) (step f h y)
end

module Spring = Integrator (Product (Line) (Line))
module Orbit = Integrator (Product (Space) (Space))

let pull (p, v) =
  let r = sqrt (p.x *. p.x +. p.y *. p.y +. p.z *. p.z) in (v, Space.scale (-1.0 /. (r *. r *. r)) p)

let () =
  let (x, v) = Spring.run (fun (x, v) -> (v, -.x)) 0.001 (2 * size) (1.0, 0.0) in
  Printf.printf "%.6f\n" (x +. v);
  let (p, _) = Orbit.run pull 0.001 size ({x = 1.0; y = 0.0; z = 0.0}, {x = 0.0; y = 1.0; z = 0.1}) in
  Printf.printf "%.6f\n" (p.x +. p.y +. p.z)
