/** The same generated programs under aneris and the real OCaml, and datagrams between the two. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { aneris, launch, scratch } from "../support/command.js";
import { freePorts } from "../support/udp.js";
import { fromGrammar, withoutOcaml } from "./ocaml-tools.js";

const PRELUDE = `
type t = A of int * int | B of int | C
type r = { p : int; q : int }
let n x = Printf.printf "%d " x; x mod 100
let add x y = x - 2 * y
let cell = ref 0
let x = 1 and y = 2
`;

/** Well-typed whichever way it groups, and every `n` prints, which shows the order of evaluation. */
const GRAMMAR = {
  leaf: ["n 1", "n 2", "n 3", "n x", "n y", "x", "7"],
  infix: ["+", "-", "+", "-", "land", "lor", "lxor", "* 3 +", "/ 2 -", "mod 5 +", "asr 1 +"],
  test: [
    "true",
    "($int) < ($int)",
    "($int) = ($int)",
    "$test && $test",
    "$test || $test",
    "not ($test)",
  ],
  variant: ["C", "B ($int)", "A (($int), ($int))"],
  int: [
    "$leaf",
    "$int $infix $int",
    "$int $infix $int",
    "- n ($int)",
    "add ($int) ($int)",
    "(let f = add ($int) in f ($int))",
    "(fun x y -> $int) ($int) ($int)",
    "if $test then ($int) else $int",
    "let x = $int in $int",
    "let x = $int and y = $int in $int",
    "(match $variant with A (x, y) when $test -> ($int) | A (x, _) | B x -> ($int) | C -> $int)",
    "(if $test then cell := ($int); n !cell)",
    "List.fold_left add 0 (($int) :: [($int); ($int)])",
    "{ p = ($int); q = ($int) }.q",
    "(for x = ($int) land 1 to 1 do ignore ($int) done; $int)",
  ],
};

t.test("generated programs print what OCaml prints", { skip: withoutOcaml }, async (t) => {
  const numRuns = Number(process.env.FUZZ_RUNS ?? 100);
  const expressions = fc.sample(fromGrammar(GRAMMAR, 4).int, { seed: 2, numRuns });
  const lines = expressions.map((text) => `let () = Printf.printf "= %d\\n" (${text})\n`);
  const cwd = scratch(t, { "generated.ml": PRELUDE + lines.join("") });
  const [ours, theirs] = await Promise.all([
    aneris(["run", "generated.ml"], { cwd }),
    launch("ocaml", ["-w", "-a", "generated.ml"], { cwd }).done,
  ]);
  t.match([ours, theirs], [{ status: 0 }, { status: 0 }]);
  const [found, wanted] = [ours, theirs].map(({ stdout }) => stdout.split("\n"));
  t.equal(wanted.length, numRuns + 1);
  const differing = expressions.filter((_, index) => found[index] !== wanted[index]);
  t.same(differing.sort((a, b) => a.length - b.length).slice(0, 3), []);
});

const SERVER = `
let () =
  let open Unix in
  let s = socket PF_INET SOCK_DGRAM 0 and buffer = Bytes.create 100 in
  bind s (ADDR_INET (inet_addr_loopback, 0));
  (match getsockname s with ADDR_INET (_, port) -> Printf.printf "port %d\\n%!" port | _ -> ());
  let count, sender = recvfrom s buffer 0 100 [] in
  let reply = Bytes.cat (Bytes.of_string "ocaml saw ") (Bytes.sub buffer 0 count) in
  ignore (sendto s reply 0 (Bytes.length reply) [] sender)
`;

const RUNNER = `
open Ast
let address index =
  let ip = Unix.string_of_inet_addr (Unix.gethostbyname "localhost").h_addr_list.(0) in
  makeAddress ip (int_of_string Sys.argv.(index))
let () =
  let skt = udp_socket () in
  socketBind skt (address 1);
  ignore (sendTo skt "caf\\195\\169" (address 2));
  match receiveFrom skt with
  | Some (body, sender) -> Printf.printf "%s %b\\n" body (sender = address 2)
  | None -> assert false
`;

t.test(
  "a runner exchanges datagrams with an OCaml executable",
  { skip: withoutOcaml },
  async (t) => {
    const cwd = scratch(t, { "server.ml": SERVER, "runner.ml": RUNNER });
    execFileSync("ocamlc", ["unix.cma", "server.ml", "-o", "server.exe"], { cwd });
    const server = launch(join(cwd, "server.exe"), []);
    t.teardown(() => server.stop());
    const [, port] = await server.output(/port (\d+)\n/);
    const [ownPort] = await freePorts(1);
    const end = await aneris(["run", "runner.ml", "--", `${ownPort}`, port], { cwd });
    t.match(end, { status: 0, stdout: "ocaml saw café true\n" });
    t.match(await server.done, { status: 0 });
  },
);
