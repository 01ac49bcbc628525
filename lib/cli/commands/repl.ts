import { createInterface } from "node:readline";
import type { Command } from "commander";
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { printable } from "../../../interpreter/diagnostics/render.js";
import { bytesToText } from "../../../interpreter/values/bytes.js";
import { createNode } from "../../api/node.js";
import { LOADING_OPTIONS } from "../../options/general-options.js";
import { NODE_OPTIONS } from "../../options/run-options.js";
import { parameterTexts } from "../../program/program.js";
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
  let input = "";
  const prompt = (): void => {
    lines.setPrompt(input === "" ? "> " : "  ");
    if (stdin.isTTY) lines.prompt();
  };
  const interrupt = (): void => {
    if (node.interrupt()) return;
    input = "";
    lines.write(null, { ctrl: true, name: "u" });
    prompt();
  };
  lines.on("SIGINT", interrupt);
  const submit = async (): Promise<void> => {
    const whole = input;
    input = "";
    try {
      for (const line of whole.trim() === "" ? [] : await session.run(whole))
        stdout.write(`${text(line)}\n`);
    } catch (error) {
      if (!(error instanceof AnerisError)) throw error;
      report(error.diagnostic);
    }
  };
  const converse = async (): Promise<void> => {
    prompt();
    for await (const line of lines) {
      input += `${line}\n`;
      if (line.trim() === "" || !session.isUnfinished(input)) await submit();
      prompt();
    }
    await submit();
  };
  await Promise.race([converse(), exited]);
  lines.close();
  await node.close();
  return status;
}
