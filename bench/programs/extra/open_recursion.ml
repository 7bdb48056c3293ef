(* Stresses functor fixpoints: an evaluator assembled from layers that call the whole. *)

let size = int_of_string Sys.argv.(1)

type expr = Number of int | Variable | Add of expr * expr | Less of expr * expr | If of expr * expr * expr | Call of expr

module type EVAL = sig val eval : int -> expr -> int end

let body = If (Less (Variable, Number 2), Variable, Add (Call (Add (Variable, Number (-1))), Call (Add (Variable, Number (-2)))))

module Core (Self : EVAL) = struct
  let eval x = function
    | Number n -> n
    | Variable -> x
    | Add (a, b) -> Self.eval x a + Self.eval x b
    | Less (a, b) -> if Self.eval x a < Self.eval x b then 1 else 0
    | If (c, a, b) -> if Self.eval x c <> 0 then Self.eval x a else Self.eval x b
    | Call a -> Self.eval (Self.eval x a) body
end

let steps = ref 0
module Counted (Inner : EVAL) = struct let eval x e = incr steps; Inner.eval x e end

module rec Plain : EVAL = Core (Plain)
module rec Profiled : EVAL = Counted (Core (Profiled))

let () =
  Printf.printf "%d\n" (Plain.eval size body);
  Printf.printf "%d\n" (Profiled.eval (size - 1) body);
  Printf.printf "%d\n" !steps
