open Ast

let () =
  let gate = newlock () and finished = newlock () in
  acquire gate;
  acquire finished;
  (* The main thread would wait for ever if it evaluated the argument itself. *)
  fork (fun () -> release finished) (acquire gate; print_endline "second");
  print_endline "first"; (* expect: first *)
  release gate;
  acquire finished; (* expect: second *)
  let spawn = fork in
  spawn release finished;
  acquire finished;
  Thread.join (Thread.create (fun text -> Unix.sleepf 0.001; print_endline text) "joined");
  (* expect: joined *)
  fork (fun () -> while true do () done) ()
