/** Times `aneris lint` on 7,000 lines in each notation, and checks that its cost is linear. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { lintProgram } from "../../lib/api/lint.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const LINES = 7000;
const LINES_PER_LAYER = 20;
const LAYERS_PER_FILE = 10;
const TARGET_MS = 1000;
const ROUNDS = 5;

/** Four times the input may take this many times as long; quadratic work would take sixteen. */
const LINEAR_RATIO = 6;

/** A service in the style of a verified library, on top of the one before. */
function ocamlLayer(n: number): string {
  return `let wire_${n} value = sum_serializer (prod_serializer string_serializer value) (list_serializer int_serializer)
let handle_${n} lock db request =
  acquire lock;
  let reply = match request with
    | InjL (key, value) -> db := map_insert key value !db; InjR list_nil
    | InjR times -> InjR (list_map (fun time -> time + ${n}) times) in
  release lock;
  reply
let serve_${n} (value[@metavar "val"] : 'a serializer) skt =
  let wire, lock, db = (wire_${n} value, newlock (), ref (map_empty ())) in
  let rec loop () =
    let message, sender = unSOME (receiveFrom skt) in
    let reply = handle_${n} lock db (wire.s_deser message) in
    ignore (sendTo skt (wire.s_ser reply) sender);
    loop () in
  fork loop ();
  fun key -> map_lookup key !db
let stack_${n} skt key =
  let read = serve_${n} (prod_serializer int_serializer bool_serializer) skt in
  match read key with Some (time, _) -> time | None -> stack_${n - 1} skt key`;
}

/** Each has constructors and fields of its own, and all meet in `Json`. */
function anerisLayer(n: number): string {
  return `let first_${n} = { term_${n} = 0; log_${n} = Map.empty; role_${n} = Follower${n} }
let step_${n} state message =
  match message with
  | Vote${n} { term } when term > state.term_${n} => { state with term_${n} = term; role_${n} = Leader${n} }
  | Append${n} (index, entry) => { state with log_${n} = Map.add index entry state.log_${n} }
  | _ => state
  end
let send_${n} s peers message = List.iter (fun peer -> sendto s (Json.encode message) peer) peers
let rec serve_${n} s peers state =
  let Some (text, _) = receivefrom s in
  match Json.decode text with
  | Some message => state <- step_${n} !state message
  | None => send_${n} s peers (Vote${n} { term = !state.term_${n} + 1 })
  end;
  if !state.role_${n} = Leader${n} then send_${n} s peers (Append${n} (1, "entry"));
  serve_${n} s peers state
let stack_${n} s peers =
  let state = ref first_${n} in
  fork { serve_${n} s peers state };
  stack_${n - 1} s peers`;
}

const NOTATIONS = {
  ml: {
    layer: ocamlLayer,
    opens: "open Ast open List_code open Map_code open Network_util_code open Serialization_code",
  },
  anr: { layer: anerisLayer, opens: "" },
};

/** Gives the files that a user would name: all those of an OCaml project, or a program's entry. */
function writeProject(folder: string, notation: "ml" | "anr", lines: number): string[] {
  const { layer, opens } = NOTATIONS[notation];
  const paths = Array.from({ length: lines / LINES_PER_LAYER / LAYERS_PER_FILE }, (_, file) => {
    const below =
      file === 0 ? "let stack_0 _ _ = 0" : `open ${notation.toUpperCase()}${lines}_${file - 1}`;
    const layers = Array.from({ length: LAYERS_PER_FILE }, (_, at) =>
      layer(file * LAYERS_PER_FILE + at + 1),
    );
    const path = join(folder, `${notation.toUpperCase()}${lines}_${file}.${notation}`);
    writeFileSync(path, `${opens} ${below} ${layers.join("\n")}\n`);
    return path;
  });
  return notation === "ml" ? paths : paths.slice(-1);
}

async function cpuMs(paths: readonly string[]): Promise<number> {
  const before = process.cpuUsage();
  const { findings } = await lintProgram(paths);
  const { user, system } = process.cpuUsage(before);
  if (findings.length > 0) throw new Error(`a false alarm: ${JSON.stringify(findings[0])}`);
  return (user + system) / 1000;
}

export async function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "aneris-bench-"));
  try {
    for (const notation of ["ml", "anr"] as const) {
      const [small, large] = [LINES, 4 * LINES].map((lines) =>
        writeProject(folder, notation, lines),
      );
      const [coldMs] = await sideBySide(ROUNDS, [
        () => timeProcess(process.execPath, [COMMAND, "lint", ...small]).ms,
      ]);
      const measure = `a new process that lints 7,000 lines of .${notation}`;
      printFigure(measure, `${coldMs.toFixed(0)} ms`, `under ${TARGET_MS} ms`, coldMs < TARGET_MS);
      const [smallMs, largeMs] = await sideBySide(ROUNDS, [() => cpuMs(small), () => cpuMs(large)]);
      const ratio = largeMs / smallMs;
      const figure = `${smallMs.toFixed(0)} ms of CPU; 28,000 take ${ratio.toFixed(1)} times as long`;
      printFigure("the same, warm", figure, `at most ${LINEAR_RATIO} times`, ratio <= LINEAR_RATIO);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
