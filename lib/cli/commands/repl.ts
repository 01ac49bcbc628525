import { createInterface } from "node:readline";
import type { Command } from "commander";
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { printable } from "../../../interpreter/diagnostics/render.js";
import { bytesToText } from "../../../interpreter/values/bytes.js";
import { createNode } from "../../api/node.js";
import { LOADING_OPTIONS } from "../../options/general-options.js";
import { NODE_OPTIONS } from "../../options/run-options.js";
import { parameterTexts } from "../../program/program.js";
import { InputReader } from "../../repl/inputs.js";
import { LiveNode } from "../../repl/live-node.js";
import { Session } from "../../repl/session.js";
import { addFlags, readFlags } from "../flags.js";
import { ExitStatus, report } from "../terminal.js";

const { ip, net, network, cluster } = NODE_OPTIONS;
const OPTIONS = { ...LOADING_OPTIONS, ip, net, network, cluster };

export function configure(command: Command): void {
  addFlags(command, OPTIONS);
}

export async function execute(command: Command): Promise<number> {
  const options = readFlags(command, OPTIONS);
  const { stdin, stdout } = process;
  const text = (bytes: string): string =>
    stdout.isTTY ? printable(bytesToText(bytes)) : bytesToText(bytes);
  let status: number = ExitStatus.fine;
  let onExit = (): void => {};
  const exited = new Promise<undefined>((resolve) => (onExit = () => resolve(undefined)));
  const node = new LiveNode(await createNode(options), parameterTexts(options), {
    write: (stream, bytes) => void process[stream].write(text(bytes)),
    failed: (diagnostic) => report(diagnostic),
    exit: (given) => {
      status = given;
      onExit();
    },
  });
  const session = new Session(node, options);
  const lines = createInterface({
    input: stdin,
    output: stdout,
    terminal: stdin.isTTY && stdout.isTTY,
  });
  const prompt = (): void => {
    lines.setPrompt(reader.pending === "" ? "> " : "  ");
    if (stdin.isTTY) lines.prompt();
  };
  const reader: InputReader = new InputReader(
    (input) => session.isUnfinished(input),
    stdin.isTTY,
    prompt,
  );
  const interrupt = (): void => {
    if (node.interrupt()) return;
    reader.take();
    lines.write(null, { ctrl: true, name: "u" });
    prompt();
  };
  lines.on("SIGINT", interrupt);
  const submit = async (input: string): Promise<void> => {
    try {
      for (const line of input.trim() === "" ? [] : await session.run(input))
        stdout.write(`${text(line)}\n`);
    } catch (error) {
      if (!(error instanceof AnerisError)) throw error;
      report(error.diagnostic);
    }
  };
  const converse = async (): Promise<void> => {
    for await (const input of reader.inputsOf(lines)) await submit(input);
  };
  await Promise.race([converse(), exited]);
  lines.close();
  await node.close();
  return status;
}
