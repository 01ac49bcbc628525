open Ast

let server_address = makeAddress "10.0.0.1" 80

let server () =
  Reliable.listen server_address;
  Reliable.serve (fun id ->
      Logging.log ("got " ^ i2s id);
      assert (Atomic.get Reliable.Stats.sent = 0))

let client () =
  Reliable.listen (makeAddress "10.0.0.2" 80);
  Reliable.send server_address;
  Reliable.send server_address;
  assert (!Serializers.names = [ "int" ] && not Reliable.Stats.seen.(1));
  assert (Buffer.contents Logging.lines = "send 1;send 2;");
  print_endline "client done"
