//! Programs that fail at the end of a chain of calls, each made in another way, to try the crash report.

use super::Generator;

const PRELUDE: &str = "exception Bad int;
exception Heavy float (ref int);
exception Other string;
cells = Array.make (Sys.opaque 3) 1;
idle : Chan.t int = Chan.make ();
litter (n : int) = List.length (List.range 0 (Sys.opaque n));
again (e : exn) : int = (ignore (litter 3); raise e);
";

/// Each is an integer, or fails if `n` is 0.
const FAILURES: &[&str] = &[
    "if n == 0 then raise (Bad n) else n",
    "if n == 0 then raise (Heavy 1.5 (Ref n)) else n",
    "if n == 0 then fail \"no\" else n",
    "(assert (n != 0); n)",
    "100 / n",
    "1 + 100 % n",
    "cells.[Int.min 2 (n - 1)]",
    "(cells.[if n == 0 then 7 else 0] <- n; n)",
    "Char.code (String.get \"abc\" (Int.min 2 (n - 1)))",
    "Array.get cells (if n == 0 then 3 else 0)",
    "Option.get (if n == 0 then None else Some n)",
    "List.get [1, 2] (if n == 0 then 5 else 1)",
    "if n == 0 then Chan.recv idle else n",
    "List.foldLeft (/) 100 [n, 1]",
    "if n == 0 then late else n",
];

/// Each is an integer, and calls `NEXT` with `n`.
const LINKS: &[&str] = &[
    "NEXT n",
    "1 + NEXT n",
    "0 + NEXT n",
    "(ignore (NEXT n); n)",
    "let m = NEXT n in m * m",
    "(let a = litter 7 in (ignore (litter 1); a)) + (let b = NEXT n in (ignore (litter 1); b))",
    "n |> NEXT",
    "1 + (Sys.opaque NEXT) n",
    "Float.toInt (Int.toFloat (NEXT n) * 2.0)",
    "List.length (List.map NEXT [n + 1, n])",
    "List.foldLeft (fun total x => total + NEXT x) 0 [n + 2, n + 1, n]",
    "Array.length (Array.init 2 (fun i => NEXT (n + 1 - i)))",
    "Option.default 0 (Option.map NEXT (Some n))",
    "let total = Ref 0 in (for i = 0 to 2 do total := !total + NEXT (n + 2 - i) end; !total)",
    "let down (k : int) : int = if k == 0 then NEXT n else 1 + down (k - 1) in down COUNT",
    "let even (k : int) : int = if k == 0 then NEXT n else 1 + odd k; odd k = 2 * even (k - 1) in even COUNT",
    "let down (k : int) : int = if k == 0 then (Fiber.yield (); NEXT n) else down (k - 1) * litter 2 in down COUNT",
    "let M : {run : int -> int} = {run x = 1 + NEXT x; spare = 0} in M.run n",
    "try NEXT n with | Other _ => 0 end",
    "try 1 + NEXT n with | Bad 7 => 1 | Failure \"maybe\" => 2 end",
    "try NEXT n with | Bad k when litter 5 < k => 1 | OutOfBounds when litter 2 == 0 => 2 end",
    "try NEXT n with | e when (try cells.[Sys.opaque 9] > 0 with | _ => false end) => again e end",
    "try NEXT n with | OutOfBounds when Result.isOk (Result.catch (fun () => cells.[litter 9])) => 0 end",
    "try NEXT n with | Other _ => 0 | e => raise e end",
    "try NEXT n with | e => 1 + again e end",
    "try NEXT n with | Heavy _ r as e => (r := 5; raise e) | Bad _ as e => again e end",
    "try NEXT n with | Bad k => raise (Other (show k)) end",
    "(ignore (try NEXT n with | _ => 0 end); NEXT n)",
    "protect (fun () => ignore (litter 4)) (fun () => 1 + NEXT n)",
    "protect (fun () => try ignore (NEXT 0) with | _ => () end) (fun () => NEXT n)",
    "match Result.catch (fun () => NEXT n) with | Ok m => m | Error e => raise e end",
    "Lazy.force (Lazy.make (fun () => 1 + NEXT n))",
    "1 + Cont.callcc (fun _ => 1 + NEXT n)",
    "fst (Fiber.both (fun () => 1 + NEXT n) (fun () => litter 2))",
    "snd (Fiber.both (fun () => litter 2) (fun () => 1 + NEXT n))",
    "(Fiber.spawn (fun () => ignore (litter 1)); Fiber.yield (); 1 + NEXT n)",
    "let answer = Chan.make () in (Fiber.spawn (fun () => Chan.send answer (NEXT n)); Chan.recv answer)",
];

impl Generator {
    pub fn crashing_program(&mut self) -> String {
        let mut last = self.name("step");
        let mut text = format!("{PRELUDE}{last} (n : int) : int = ({});\n", self.pick(FAILURES));
        for _ in 0..self.random.usize(..6) {
            let count = self.pick(&["1", "3", "(Sys.opaque 5)", "(Sys.opaque 90)"]);
            let link = self.pick(LINKS).replace("NEXT", &last).replace("COUNT", count);
            last = self.name("step");
            text += &format!("{last} (n : int) : int = ({link});\n");
        }
        let [good, bad] =
            ["1", "0"].map(|n| if self.one_in(3) { n.into() } else { format!("(Sys.opaque {n})") });
        text + &match self.random.usize(..3) {
            0 => format!("do ignore ({last} {bad});\n"),
            1 => format!("do println (show ({last} {good}));\ndo println (show ({last} {bad}));\n"),
            _ => format!("do (for round = 0 to 1 do println (show ({last} ({good} - round))) end);\n"),
        } + "late = Sys.opaque 1;\n"
    }
}
