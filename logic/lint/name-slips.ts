/** Constructors and fields that are tested for but never made, or made and never wanted. */
import type { Program } from "../../interpreter/core/core.js";
import { didYouMean, editDistance } from "../../interpreter/core/desugar/spelling.js";
import type { Slip } from "./finding.js";
import type { Inference, NameSite } from "./inference.js";
import { describeKinds, lacksKind } from "./kind-slips.js";
import { bitOf, MADE, Origin, Seen, type Shape } from "./shape.js";

const isField = (key: string): boolean => key.startsWith(".");
const nameOf = (key: string): string => `\`${key.replace(/^\./, "")}\``;
const nounOf = (key: string): string =>
  `the ${isField(key) ? "field" : "constructor"} ${nameOf(key)}`;

/** Names such as `Ping` and `Pong`, or `Phase1` and `Phase2`, are meant to differ in one place. */
export function nearMiss(key: string, candidates: Iterable<string>): string | undefined {
  const length = key.length - Number(isField(key));
  const isSlip = (other: string): boolean => {
    if (
      other === key ||
      isField(other) !== isField(key) ||
      Math.abs(other.length - key.length) > 1 ||
      length < 2
    )
      return false;
    const differing =
      other.length === key.length
        ? [...key].flatMap((letter, at) => (letter === other[at] ? [] : at))
        : [];
    if (other.replace(/\d/g, "") === key.replace(/\d/g, "")) return false;
    if (differing.length === 1 && (length < 5 || differing[0] === key.length - 1)) return false;
    return editDistance(key, other) === 1;
  };
  return [...candidates].find(isSlip);
}

function namesIn({ root }: Shape, seen: number): string[] {
  return [...(root.names ?? [])].flatMap(([key, bits]) => (bits & seen ? key : []));
}

export function nameSlips({ makes, uses, wire }: Inference, program: Program): Slip[] {
  const [madeAnywhere, usedAnywhere] = [makes, uses].map(
    (sites) => new Set(sites.map(({ key }) => key)),
  );
  const isOwn = ({ key, span }: NameSite): boolean =>
    !span.source.bundled && !program.declaredOrders.has(key.replace(/^\./, ""));
  const slips: Slip[] = [];
  /** The names that a misspelt one was meant to be. Their absence needs no finding of its own. */
  const explained = new Set<string>();
  const places = new Map<string, number>();
  for (const { key } of [...makes, ...uses]) places.set(key, (places.get(key) ?? 0) + 1);

  // `Prepare` and `Prepared` are two words.
  const attested = ({ key, siblings }: NameSite): string[] =>
    [...places].flatMap(([other, count]) =>
      count > 1 && !key.startsWith(other) && !other.startsWith(key) && !siblings?.includes(other)
        ? other
        : [],
    );

  for (const site of makes.filter(isOwn)) {
    const { key, shape, span, siblings } = site;
    if (usedAnywhere.has(key)) continue;
    const wanted = [
      ...namesIn(shape, Seen.used),
      ...(shape.root.sources & Origin.unknown ? usedAnywhere : []),
    ].filter((each) => !siblings?.includes(each));
    const meant =
      places.get(key) === 1 ? (nearMiss(key, wanted) ?? nearMiss(key, attested(site))) : undefined;
    // If each spelling stands once, it is the one that is tested for that gets the finding.
    if (meant && places.get(meant) === 1) continue;
    const isSent =
      !isField(key) &&
      shape.root === wire.root &&
      wire.root.sources === Origin.outside &&
      program.isSystem &&
      wanted.some((each) => !isField(each));
    if (meant) {
      explained.add(meant);
      slips.push({
        code: "misspelt",
        span,
        message: `${nounOf(key)} is made, but never ${isField(key) ? "read" : "matched"}`,
        hint: `did you mean ${nameOf(meant)}?`,
      });
    } else if (isSent) {
      slips.push({
        code: "unhandled-message",
        span,
        message: `the message ${nameOf(key)} is sent, but no arm handles it`,
      });
    }
  }

  for (const { key, shape, span, hasPart, partKind } of uses.filter(isOwn)) {
    const { names, sources, made } = shape.root;
    const seen = (names?.get(key) ?? 0) & MADE;
    if (seen !== 0) {
      const part = shape.root.parts?.get(key);
      const partMade = part?.root.made ?? 0;
      if (sources & Origin.unknown || isField(key)) continue;
      if (!(seen & (hasPart ? Seen.withPart : Seen.bare))) {
        slips.push({
          code: "wrong-shape",
          span,
          message: `${nameOf(key)} is only ever made ${hasPart ? "without an argument" : "with an argument"}`,
        });
      } else if (part && partKind && lacksKind(part, partKind)) {
        slips.push({
          code: "wrong-shape",
          span,
          message: `${nameOf(key)} is only ever made with ${describeKinds(partMade)}`,
        });
      }
      continue;
    }
    if (explained.has(key)) continue;
    const isClosed = sources === 0 && (made & bitOf(isField(key) ? "record" : "constructor")) !== 0;
    const meant = madeAnywhere.has(key)
      ? undefined
      : (nearMiss(key, namesIn(shape, MADE)) ?? nearMiss(key, madeAnywhere));
    // A module may handle more constructors than this program gives it.
    const isCertain =
      isClosed && (isField(key) || (!madeAnywhere.has(key) && span.source === program.sources[0]));
    if (!isCertain && !meant) continue;
    const message = madeAnywhere.has(key)
      ? `this record never has ${nounOf(key)}`
      : `${nounOf(key)} is never made`;
    const others = namesIn(shape, MADE).map((each) => each.replace(/^\./, ""));
    slips.push({
      code: "never-made",
      span,
      message,
      hint: meant ? `did you mean ${nameOf(meant)}?` : didYouMean(key.replace(/^\./, ""), others),
    });
  }
  return slips;
}
