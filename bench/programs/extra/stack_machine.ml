(* Stresses a jump table and mutable state in a record: a bytecode loop. *)

let size = int_of_string Sys.argv.(1)

type instruction = Push of int | Load of int | Store of int | Add | Multiply | Remainder | Less | JumpUnless of int | Jump of int | Halt

type machine = {stack : int array; mutable top : int; locals : int array}

let push m x = m.stack.(m.top) <- x; m.top <- m.top + 1
let pop m = m.top <- m.top - 1; m.stack.(m.top)

let rec run code m pc =
  match code.(pc) with
  | Push n -> push m n; run code m (pc + 1)
  | Load i -> push m m.locals.(i); run code m (pc + 1)
  | Store i -> m.locals.(i) <- pop m; run code m (pc + 1)
  | Add -> let b = pop m in let a = pop m in push m (a + b); run code m (pc + 1)
  | Multiply -> let b = pop m in let a = pop m in push m (a * b); run code m (pc + 1)
  | Remainder -> let b = pop m in let a = pop m in push m (a mod b); run code m (pc + 1)
  | Less -> let b = pop m in let a = pop m in push m (if a < b then 1 else 0); run code m (pc + 1)
  | JumpUnless target -> if pop m = 0 then run code m target else run code m (pc + 1)
  | Jump target -> run code m target
  | Halt -> m.locals.(1)

let program = [|
  Load 0; Push (size / 4); Less; JumpUnless 17;
  Load 1; Push 31; Multiply; Load 0; Add; Push 1000003; Remainder; Store 1;
  Load 0; Push 1; Add; Store 0; Jump 0; Halt
|]

let () = Printf.printf "%d\n" (run program {stack = Array.make 16 0; top = 0; locals = Array.make 2 0} 0)
