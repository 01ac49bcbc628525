import t from "tap";
import { aneris, scratch } from "../../support/command.js";

const PROGRAM = `
let server = makeaddress "10.0.0.1" 80
let bodies = List.init 300 (fun n -> Json.encode { n = n })
;;
start "10.0.0.1" {
  let channel = Channel.create server in
  let got = List.map (fun _ -> let Message (body, _) = Channel.receive channel in body) bodies in
  print (got = bodies);
  Channel.close channel
};
start "10.0.0.2" {
  let channel = Channel.create (makeaddress "10.0.0.2" 80) in
  List.iter (fun body -> Channel.send channel body server) bodies;
  Channel.close channel
}`;

t.test("channels work on real UDP, and the program ends once they are closed", async (t) => {
  const cwd = scratch(t, { "channel.anr": PROGRAM });
  t.match(await aneris(["run", "channel.anr"], { cwd }), { status: 0, stdout: /^true\n/ });
});
