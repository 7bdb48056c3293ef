(* Stresses higher-kinded signatures: one program under a direct and a counting interpretation. *)

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

module type LANGUAGE = sig
  type 'a t
  val number : int -> int t
  val add : int t -> int t -> int t
  val less : int t -> int t -> bool t
  val choose : bool t -> (unit -> 'a t) -> (unit -> 'a t) -> 'a t
  val share : 'a t -> ('a t -> 'b t) -> 'b t
  val run : 'a t -> 'a
end

module Direct : LANGUAGE = struct
  type 'a t = 'a
  let number n = n
  let add a b = a + b
  let less (a : int) b = a < b
  let choose c yes no = if c then yes () else no ()
  let share x f = f x
  let run x = x
end

let cost = ref 0

module Counting : LANGUAGE = struct
  type 'a t = int -> 'a * int
  let number n = fun k -> (n, k)
  let add a b = fun k -> let (x, l) = a k in let (y, m) = b l in (x + y, m + 1)
  let less a b = fun k -> let ((x : int), l) = a k in let (y, m) = b l in (x < y, m + 1)
  let choose c yes no = fun k -> let (x, l) = c k in if x then yes () l else no () l
  let share a f = fun k -> let (x, l) = a k in f (fun m -> (x, m)) l
  let run a = let (x, k) = a 0 in cost := !cost + k; x
end

module Program (L : LANGUAGE) = struct
  let rec fib n =
    L.share n (fun m ->
      L.choose (L.less m (L.number 2)) (fun () -> m)
        (fun () -> L.add (fib (L.add m (L.number (-1)))) (fib (L.add m (L.number (-2))))))
  let main n = L.run (fib (L.number n))
end

module Fast = Program (Direct)
module Slow = Program (Counting)

let () =
  let checksum = ref 0 in
  for i = 1 to size do checksum := mix (mix !checksum (Fast.main (14 + i mod 4))) (Slow.main (12 + i mod 4)) done;
  Printf.printf "%d %d\n" !checksum !cost
