/** Records a run on real UDP, and saves its trace however it ends. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import { Recorder } from "../../logic/trace/recorder.js";
import { checkWritable, saveTrace } from "../files/trace-file.js";
import type { DropReason } from "../bridge/events.js";
import { describeProgram, type TracedProgram } from "../replay/traced-program.js";

/** As a trace names them. */
const REASONS: Readonly<Record<Exclude<DropReason, "overflow">, string>> = {
  unreachable: "unbound",
  refused: "refused",
  fault: "drop",
  contract: "protocol",
};

export class RunTracer {
  private readonly traced: TracedProgram;
  private recorder: Recorder | undefined = undefined;
  private failure: AnerisError | undefined = undefined;

  /** Refuses a path that cannot be written now, and not after a long run. */
  constructor(
    private readonly path: string,
    ...program: Parameters<typeof describeProgram>
  ) {
    this.traced = describeProgram(...program);
    checkWritable(path, this.traced.sources);
  }

  attach(machine: Machine): void {
    this.recorder = new Recorder(machine);
  }

  lost(datagram: Datagram, reason: DropReason): void {
    // The machine tells the recorder of a full buffer itself.
    if (reason !== "overflow") this.recorder?.dropped(datagram, REASONS[reason]);
  }

  failed(error: unknown): void {
    if (error instanceof AnerisError) this.failure = error;
  }

  save(warn: (message: string) => void): void {
    const recording = this.recorder?.recording ?? { entries: [], omittedEvents: 0 };
    const failure = this.failure?.diagnostic;
    saveTrace(
      assembleTrace({ command: "run", ...this.traced, recording, failure }),
      this.path,
      warn,
    );
  }
}
