/** Beyond the paper: `e @ ip` as a reliable call, with no transport. */
import { constant, Term, UNIT } from "../terms/term.js";
import { threadBody } from "./control.js";
import { integer, string, type ReductionRule } from "./rule.js";

export const REMOTE_RULES = {
  /** The caller parks, and a new thread of that node runs `reply_to caller e`. */
  "@": ([ip, thunk], { configuration, thread, span }) => {
    const { focus: term } = thread;
    if (!configuration.nodes.has(string(ip))) return { rule: "REMOTE-WAIT-STEP", term };
    const operands = [
      constant(thread.ip),
      constant(BigInt(thread.number)),
      threadBody(thunk, span),
    ];
    const reply = new Term({ kind: "primitive", name: "reply_to", span }, operands);
    return { rule: "REMOTE-CALL-STEP", term, parks: true, spawned: [string(ip), reply] };
  },
  reply_to: ([ip, number, value]) => ({
    rule: "REMOTE-RETURN-STEP",
    term: UNIT,
    answers: { ip: string(ip), number: Number(integer(number)), value },
  }),
} satisfies Record<string, ReductionRule>;
