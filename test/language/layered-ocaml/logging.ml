open Ast

let verbose = ref false
let lock = newlock ()
let lines = Buffer.create 16

let log text =
  acquire lock;
  if !verbose then Buffer.add_string lines (text ^ ";");
  release lock
