(* Stresses a large table of integers that lasts: longest common subsequences, and shortest paths between all pairs. *)
let size = int_of_string Sys.argv.(1)
let text salt = String.init size (fun i -> Char.chr (97 + (i * i + salt * i) / 7 mod 4))
let common a b =
  let table = Array.make_matrix (size + 1) (size + 1) 0 in
  for i = 1 to size do
    for j = 1 to size do
      table.(i).(j) <-
        if a.[i - 1] = b.[j - 1] then table.(i - 1).(j - 1) + 1
        else Int.max table.(i - 1).(j) table.(i).(j - 1)
    done
  done;
  table.(size).(size)
let paths n =
  let d = Array.init n (fun i -> Array.init n (fun j -> if i = j then 0 else 1 + (i * 31 + j * j * 17) mod 997)) in
  for k = 0 to n - 1 do
    for i = 0 to n - 1 do
      for j = 0 to n - 1 do
        if d.(i).(k) + d.(k).(j) < d.(i).(j) then d.(i).(j) <- d.(i).(k) + d.(k).(j)
      done
    done
  done;
  Array.fold_left (Array.fold_left (+)) 0 d
let () =
  for round = 1 to 8 do Printf.printf "%d\n" (common (text round) (text (round + 3))) done;
  Printf.printf "%d\n" (paths (size / 5))
