(* Stresses dispatch on constructors, and closures: a stack machine, and a recursion in continuations. *)

type instruction =
  | Push of int | Load of int | Store of int | Add | Subtract | Multiply | Mask | Duplicate
  | Jump_unless_zero of int | Halt

let size = int_of_string Sys.argv.(1)

let code = [|
  Load 1; Push 31; Multiply; Load 0; Add; Mask; Store 1;
  Load 0; Push 1; Subtract; Duplicate; Store 0; Jump_unless_zero 0; Load 1; Halt
|]

let rec run (variables : int array) counter stack =
  match (code.(counter), stack) with
  | Push n, _ -> run variables (counter + 1) (n :: stack)
  | Load i, _ -> run variables (counter + 1) (variables.(i) :: stack)
  | Store i, x :: rest -> variables.(i) <- x; run variables (counter + 1) rest
  | Add, y :: x :: rest -> run variables (counter + 1) (x + y :: rest)
  | Subtract, y :: x :: rest -> run variables (counter + 1) (x - y :: rest)
  | Multiply, y :: x :: rest -> run variables (counter + 1) (x * y :: rest)
  | Mask, x :: rest -> run variables (counter + 1) (x land 0xffffff :: rest)
  | Duplicate, x :: _ -> run variables (counter + 1) (x :: stack)
  | Jump_unless_zero target, x :: rest -> run variables (if x <> 0 then target else counter + 1) rest
  | Halt, x :: _ -> x
  | _ -> failwith "the stack is empty"

let rec count n next = if n < 2 then next 1 else count (n - 1) (fun a -> count (n - 2) (fun b -> next (a + b)))

let () =
  print_endline (string_of_int (run [| size; 0 |] 0 []));
  print_endline (string_of_int (count (33 + size mod 2) (fun n -> n)))
