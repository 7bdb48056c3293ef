(* Passes messages back and forth between two threads. *)

let size = int_of_string Sys.argv.(1)

let ping = Event.new_channel ()
let pong = Event.new_channel ()
let send channel x = Event.sync (Event.send channel x)
let recv channel = Event.sync (Event.receive channel)

let () =
  let other = Thread.create (fun () -> for _ = 1 to size do send pong (recv ping + 1) done) () in
  let total = ref 0 in
  for i = 1 to size do send ping i; total := !total + recv pong done;
  Thread.join other;
  print_endline (string_of_int !total)
