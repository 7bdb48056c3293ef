(* Stresses floats: an escape-time fractal, records of floats, and the library's functions. *)

type vector = { x : float; y : float; z : float }

let size = int_of_string Sys.argv.(1)

let rec escape cr ci zr zi n =
  if n = 100 || zr *. zr +. zi *. zi > 4.0 then n
  else escape cr ci (zr *. zr -. zi *. zi +. cr) (2.0 *. zr *. zi +. ci) (n + 1)

let add a b = { x = a.x +. b.x; y = a.y +. b.y; z = a.z +. b.z }
let scale k a = { x = k *. a.x; y = k *. a.y; z = k *. a.z }
let lorenz p = { x = 10.0 *. (p.y -. p.x); y = p.x *. (28.0 -. p.z) -. p.y; z = p.x *. p.y -. 2.5 *. p.z }
let rec travel p n = if n = 0 then p else travel (add p (scale 0.001 (lorenz p))) (n - 1)

let integrate f steps =
  let sum = ref 0.0 in
  for i = 1 to steps do sum := !sum +. f (10.0 *. float i /. float steps) done;
  !sum /. float steps

let () =
  let count = ref 0 in
  for i = 0 to size do
    for j = 0 to size do
      count := !count + escape (float (3 * i) /. float size -. 2.0) (float j /. float size) 0.0 0.0 0
    done
  done;
  Printf.printf "%d\n%.3f\n" !count (travel { x = 1.0; y = 1.0; z = 1.0 } (size * 20000)).x;
  List.iter
    (fun f -> Printf.printf "%.5f\n" (integrate f (size * 4000)))
    [sin; cos; exp; log; floor; (fun x -> x ** 1.5)]
