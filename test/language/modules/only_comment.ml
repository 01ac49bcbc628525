(* A file may be wholly a comment. *)
