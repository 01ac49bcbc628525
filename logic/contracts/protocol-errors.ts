/** The wording of a broken protocol. */
import type { Diagnostic, Note } from "../../interpreter/diagnostics/diagnostic.js";
import { formatAddress } from "../../interpreter/values/address.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { describeMessage } from "./message.js";

/** Why a message may not be sent. `problem` continues a sentence about the message. */
export interface Refusal {
  readonly kind: "protocol" | "ownership";
  readonly problem: string;
  readonly notes: readonly Note[];
  readonly hint?: string;
}

export function protocolBroken({ dst }: Datagram, why: string | undefined, notes: Note[]): Refusal {
  const problem = `breaks the protocol of ${formatAddress(dst)}${why ? `: ${why}` : ""}`;
  return { kind: "protocol", problem, notes };
}

export function protocolMissing({ dst }: Datagram): Refusal {
  return {
    kind: "protocol",
    problem: `goes to ${formatAddress(dst)}, which has no protocol`,
    notes: [],
    hint: "under --strict, every address needs a `protocol` before anything is sent to it",
  };
}

export function explainRefusal(
  { kind, problem, notes, hint }: Refusal,
  datagram: Datagram,
  origin: "send" | "outside",
): Diagnostic {
  const subject = origin === "send" ? "this send" : "a datagram from outside";
  const shown = { message: `the message is ${describeMessage(datagram)}` };
  return { kind, message: `${subject} ${problem}`, notes: [shown, ...notes], hint };
}
