(* Stresses closures stored in data, and deep recursion: normalisation of Church numerals by evaluation. *)

let size = int_of_string Sys.argv.(1)

type term = Var of int | Lam of term | App of term * term
type value = Function of (value -> value) | Free of int | Stuck of value * value

let rec nth env i = match env with v :: rest -> if i = 0 then v else nth rest (i - 1) | [] -> failwith "unbound"
let apply f v = match f with Function g -> g v | _ -> Stuck (f, v)

let rec eval env = function
  | Var i -> nth env i
  | Lam body -> Function (fun v -> eval (v :: env) body)
  | App (f, a) -> let g = eval env f in apply g (eval env a)

let rec quote level = function
  | Function f -> Lam (quote (level + 1) (f (Free level)))
  | Free l -> Var (level - l - 1)
  | Stuck (f, a) -> let g = quote level f in App (g, quote level a)

let rec count = function Var _ -> 1 | Lam b -> 1 + count b | App (f, a) -> 1 + count f + count a
let church n = let rec go k = if k = 0 then Var 0 else App (Var 1, go (k - 1)) in Lam (Lam (go n))

let () =
  for round = 1 to 60 do Printf.printf "%d\n" (count (quote 0 (eval [] (App (church size, church (3 + round mod 3)))))) done
