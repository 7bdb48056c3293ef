(* Stresses rows of floats: Gaussian elimination, and then a fractal whose loop is all arithmetic. *)
let size = int_of_string Sys.argv.(1)
let eliminate a =
  for k = 0 to size - 1 do
    for i = k + 1 to size - 1 do
      let factor = a.(i).(k) /. a.(k).(k) in
      for j = k to size - 1 do a.(i).(j) <- a.(i).(j) -. factor *. a.(k).(j) done
    done
  done
let escape x0 y0 =
  let n = ref 0 and x = ref 0.0 and y = ref 0.0 in
  while not (!n = 100 || !x *. !x +. !y *. !y > 4.0) do
    let next = !x *. !x -. !y *. !y +. x0 in
    y := 2.0 *. !x *. !y +. y0; x := next; incr n
  done;
  !n
let () =
  for round = 1 to 6 do
    let a = Array.init size (fun i -> Array.init size (fun j -> float (if i = j then 9 * size else (i * j + round) mod 9))) in
    eliminate a;
    if size > 0 then Printf.printf "%.6f\n" a.(size - 1).(size - 1)
  done;
  let total = ref 0 and scale = 1.0 /. float size in
  for i = 0 to 2 * size do
    for j = 0 to 2 * size do total := !total + escape (float i *. scale -. 1.5) (float j *. scale -. 1.0) done
  done;
  Printf.printf "%d\n" !total
