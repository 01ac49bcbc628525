/** The few words that stand beside a step in a diagram, whose lanes and arrows say the rest. */
import { describeThread } from "../../../interpreter/diagnostics/render.js";
import { SERVICE_PORT } from "../../../interpreter/runtime/service.js";
import { describeEvent } from "../../../logic/trace/wording.js";
import { formatDuration } from "../../../net/time/duration.js";
import type { Scene } from "./scene.js";

/** A body that has quotes of its own, as JSON has, is easier to read bare than escaped. */
const WITH_QUOTES = /^"(?=.*\\")(.*?)"?$/s;

export function bodyOf({ trace }: Scene, message: number): string {
  const { dst, body, value } = trace.messages[message];
  if (value !== undefined) return value;
  if (dst.port === SERVICE_PORT) return "(call traffic)";
  return WITH_QUOTES.exec(body)?.[1].replace(/\\(["\\])/g, "$1") ?? body;
}

function deedOf(scene: Scene, step: number): string {
  const event = scene.eventAt(step);
  if (!event) return scene.hasFailed ? `fails: ${scene.trace.failure?.kind}` : "stopped";
  switch (event.type) {
    case "send":
    case "receive":
      return bodyOf(scene, event.message);
    case "deliver":
      return `${bodyOf(scene, event.message)} arrives`;
    case "duplicate":
      return "duplicated";
    case "late":
      return event.delayMs > 0 ? `late by ${formatDuration(event.delayMs)}` : "late";
    case "damage":
      return `damaged: ${event.body}`;
    case "drop":
      return event.reason === "drop" ? "lost" : `lost: ${event.reason}`;
    case "timeout":
      return "times out";
    case "write":
      if (event.changes?.some(({ path }) => path !== ""))
        return event.changes.map(({ path, value }) => `${path} ← ${value}`).join("; ");
      return `${event.label} ← ${event.changes?.[0]?.value ?? event.value}`;
    case "token":
      return describeEvent(scene.trace, event).replace(" the token", "");
    case "remote":
      return event.phase === "reply" ? `returns ${event.text}` : event.text.replace(/^`|`$/g, "");
    case "return":
      return event.text;
    case "invoke":
      return `${event.text} …`;
    default:
      return describeEvent(scene.trace, event);
  }
}

export function labelOf(scene: Scene, step: number): string {
  const { thread } = scene.factsAt(step);
  return deedOf(scene, step) + (thread ? ` · ${describeThread(thread)}` : "");
}

export function titleOf({ sources, command }: Scene["trace"]): string {
  return `aneris ${command} ${sources[0].name}`;
}
