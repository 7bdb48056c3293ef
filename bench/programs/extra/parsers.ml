(* Stresses closures behind a sealed signature: parser combinators that evaluate arithmetic. *)

let seed = ref 42

let random bound =
  seed := !seed * 2862933555777941757 + 3037000493;
  (!seed asr 30) land 0x3fffffff mod bound

let mix h x = (h * 31 + x) land 0xffffffffff

let size = int_of_string Sys.argv.(1)

module type PARSER = sig
  type 'a t
  val return : 'a -> 'a t
  val bind : 'a t -> ('a -> 'b t) -> 'b t
  val either : 'a t -> 'a t -> 'a t
  val satisfy : (char -> bool) -> char t
  val delay : (unit -> 'a t) -> 'a t
  val run : 'a t -> string -> 'a option
end

module Backtracking : PARSER = struct
  type 'a t = string -> int -> ('a * int) option
  let return x = fun _ i -> Some (x, i)
  let bind p f = fun s i -> match p s i with None -> None | Some (x, j) -> f x s j
  let either p q = fun s i -> match p s i with None -> q s i | found -> found
  let satisfy test = fun s i -> if i < String.length s && test s.[i] then Some (s.[i], i + 1) else None
  let delay f = fun s i -> f () s i
  let run p s = Option.map fst (p s 0)
end

module Arithmetic (P : PARSER) = struct
  let symbol (c : char) = P.satisfy (fun d -> c = d)
  let digit = P.bind (P.satisfy (fun c -> c >= '0' && c <= '9')) (fun c -> P.return (Char.code c - 48))
  let rec digits n = P.either (P.bind digit (fun d -> digits (10 * n + d))) (P.return n)
  let chain item c f =
    let rec more a = P.either (P.bind (symbol c) (fun _ -> P.bind item (fun b -> more (f a b)))) (P.return a)
    in P.bind item more
  let rec atom () =
    P.either (P.bind digit digits)
      (P.bind (symbol '(') (fun _ -> P.bind (P.delay sum) (fun n -> P.bind (symbol ')') (fun _ -> P.return n))))
  and sum () = chain (chain (atom ()) '*' (fun a b -> a * b mod 1000003)) '+' (fun a b -> (a + b) mod 1000003)
end

module Calculator = Arithmetic (Backtracking)

let rec write out depth =
  if depth = 0 then Buffer.add_string out (string_of_int (random 10000))
  else begin
    Buffer.add_char out '(';
    write out (depth - 1);
    Buffer.add_char out (if random 2 = 0 then '+' else '*');
    write out (depth - 1);
    Buffer.add_char out ')'
  end

let () =
  let text = let out = Buffer.create 16 in write out 13; Buffer.contents out in
  let checksum = ref 0 in
  for _ = 1 to size do checksum := mix !checksum (Option.value ~default:0 (Backtracking.run (Calculator.sum ()) text)) done;
  Printf.printf "%d\n" !checksum
