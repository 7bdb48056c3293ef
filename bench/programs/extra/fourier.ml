(* Stresses records of floats in arrays: a recursive fast Fourier transform. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let size = int_of_string Sys.argv.(1)

type complex = {re : float; im : float}

let plus a b = {re = a.re +. b.re; im = a.im +. b.im}
let minus a b = {re = a.re -. b.re; im = a.im -. b.im}
let times a b = {re = a.re *. b.re -. a.im *. b.im; im = a.re *. b.im +. a.im *. b.re}

let rec transform xs =
  let n = Array.length xs in
  let half = n / 2 in
  if n = 1 then xs
  else begin
    let even = transform (Array.init half (fun i -> xs.(2 * i))) in
    let odd = transform (Array.init half (fun i -> xs.(2 * i + 1))) in
    let out = Array.make n {re = 0.0; im = 0.0} and angle = -6.283185307179586 /. float_of_int n in
    let step = {re = cos angle; im = sin angle} and w = ref {re = 1.0; im = 0.0} in
    for k = 0 to half - 1 do
      let t = times !w odd.(k) in
      out.(k) <- plus even.(k) t;
      out.(k + half) <- minus even.(k) t;
      w := times !w step
    done;
    out
  end

let () =
  for _ = 1 to 8 do
    let signal = Array.init (1 lsl size) (fun _ -> {re = float_of_int (random 100); im = 0.0}) in
    Printf.printf "%.0f\n" (Array.fold_left (fun sum c -> sum +. Float.abs c.re) 0.0 (transform signal))
  done
