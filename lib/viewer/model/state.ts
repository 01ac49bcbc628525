/** The labelled references and the tokens, as they are just after a step. */
import type { Trace } from "../../../logic/trace/format.js";

/** `step` is the one that last changed it. */
export interface Binding {
  readonly value: string;
  readonly step: number;
}

/** A token is at a node, or else in a message. */
export interface Whereabouts {
  readonly node?: string;
  readonly message?: number;
  readonly step: number;
}

export interface SystemState {
  /** By node, then by the label and the path to a field, joined by dots. */
  readonly references: Map<string, Map<string, Binding>>;
  /** By node, then by key. */
  readonly disks: Map<string, Map<string, Binding>>;
  readonly tokens: Map<string, Whereabouts>;
}

/** How often a copy of the state is kept, so that stepping back need not start from the top. */
const STEPS_BETWEEN_COPIES = 8192;

function copyOf({ references, disks, tokens }: SystemState): SystemState {
  const copied = (nodes: SystemState["disks"]): SystemState["disks"] =>
    new Map(Array.from(nodes, ([node, names]) => [node, new Map(names)]));
  return { references: copied(references), disks: copied(disks), tokens: new Map(tokens) };
}

export class StateHistory {
  private readonly copies: SystemState[] = [
    { references: new Map(), disks: new Map(), tokens: new Map() },
  ];

  constructor(
    private readonly trace: Trace,
    /** Whether a node that crashes comes back with what it had. */
    private readonly isDurable: boolean,
  ) {}

  after(last: number): SystemState {
    const { copies, trace } = this;
    const nearest = Math.min(copies.length - 1, Math.floor(last / STEPS_BETWEEN_COPIES));
    const state = copyOf(copies[nearest]);
    const end = Math.min(last + 1, trace.events.length);
    for (let step = nearest * STEPS_BETWEEN_COPIES; step < end; step++) {
      if (step === copies.length * STEPS_BETWEEN_COPIES) copies.push(copyOf(state));
      this.apply(state, step);
    }
    return state;
  }

  private apply({ references, disks, tokens }: SystemState, step: number): void {
    const event = this.trace.events[step];
    const { node = "" } = event;
    if (event.type === "write") {
      const labels = references.get(node) ?? new Map<string, Binding>();
      references.set(node, labels);
      for (const { path, value } of event.changes ?? [{ path: "", value: event.value }]) {
        const name = path === "" ? event.label : `${event.label}.${path}`;
        for (const known of labels.keys()) if (known.startsWith(`${name}.`)) labels.delete(known);
        // A field inside a constructor has changed, so only the constructor's name still holds.
        for (const [known, binding] of labels) {
          if (name.startsWith(`${known}.`))
            labels.set(known, {
              ...binding,
              value: binding.value.replace(/^([A-Z][\w']*) .*|.*/s, "$1"),
            });
        }
        labels.set(name, { value, step });
      }
    } else if (event.type === "disk" && event.key !== undefined) {
      const keys = disks.get(node) ?? new Map<string, Binding>();
      disks.set(node, keys);
      if (event.value === undefined) keys.delete(event.key);
      else keys.set(event.key, { value: event.value, step });
    } else if (event.type === "token") {
      const { action, token, message } = event;
      if (action === "burn") tokens.delete(token);
      else tokens.set(token, action === "give" ? { message, step } : { node, step });
    } else if (event.type === "crash" && !this.isDurable) {
      references.delete(node);
      for (const [token, place] of tokens) if (place.node === node) tokens.delete(token);
    }
  }
}
