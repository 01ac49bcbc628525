/** Constructors and fields that are tested for but never made, or made and never wanted. */
import type { Program } from "../../interpreter/core/core.js";
import { didYouMean } from "../../interpreter/core/desugar/spelling.js";
import { argumentSlips } from "./argument-slips.js";
import type { Slip } from "./finding.js";
import { isOcaml, type Inference, type NameSite } from "./inference.js";
import { isField, isSwap, NearMissIndex } from "./near-miss.js";
import { bitOf, MADE, Origin, Seen, type Shape } from "./shape.js";

/** OCaml's library and the Aneris project's `Ast` declare these, in files that are never read. */
const PREDECLARED = new Set(
  "Ok Error PF_UNIX PF_INET PF_INET6 SOCK_DGRAM SOCK_STREAM IPPROTO_UDP .s_ser .s_deser".split(" "),
);

const nameOf = (key: string): string => `\`${key.replace(/^\./, "")}\``;
const nounOf = (key: string): string =>
  `the ${isField(key) ? "field" : "constructor"} ${nameOf(key)}`;

function namesIn({ root }: Shape, seen: number): string[] {
  return [...(root.names ?? [])].flatMap(([key, bits]) => (bits & seen ? key : []));
}

function hasSeen({ root }: Shape, key: string, seen: number): boolean {
  return ((root.names?.get(key) ?? 0) & seen) !== 0;
}

/** How often each word stands in the program's text, in comments and variables too, in any case. */
function wordCounter({ sources }: Program): (key: string) => number {
  let counts: Map<string, number> | undefined;
  return (key) => {
    if (!counts) {
      counts = new Map();
      for (const { text } of sources)
        for (const word of text.toLowerCase().match(/\w+/g) ?? [])
          counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    return counts.get(key.replace(/^\./, "").toLowerCase()) ?? 0;
  };
}

/** A name that a type declares is spelt as it was meant, and need not be made. */
export function isUndeclared(site: NameSite, program: Program): boolean {
  return (
    !site.span.source.bundled &&
    !program.declaredOrders.has(site.key.replace(/^\./, "")) &&
    !(PREDECLARED.has(site.key) && isOcaml(site, program))
  );
}

export function nameSlips({ makes, uses, wire }: Inference, program: Program): Slip[] {
  const [madeAnywhere, usedAnywhere] = [makes, uses].map(
    (sites) => new Set(sites.map(({ key }) => key)),
  );
  const isOwn = (site: NameSite): boolean => isUndeclared(site, program);
  const slips: Slip[] = [];
  /** The names that a misspelt one was meant to be. Their absence needs no finding of its own. */
  const explained = new Set<string>();
  const places = new Map<string, number>();
  for (const { key } of [...makes, ...uses]) places.set(key, (places.get(key) ?? 0) + 1);
  const index = new NearMissIndex(places.keys());
  const timesWritten = wordCounter(program);
  const isWireMatched = namesIn(wire, Seen.used).some((key) => !isField(key));

  /** For a name that is made in one place and wanted in none. */
  const meantBy = ({ key, shape, siblings }: NameSite): string | undefined =>
    index.near(key).find((other) => {
      if (siblings?.includes(other)) return false;
      const isWanted =
        hasSeen(shape, other, Seen.used) ||
        ((shape.root.sources & Origin.unknown) !== 0 && usedAnywhere.has(other));
      // `Prepare` and `Prepared` are two words.
      if (places.get(other) !== 1)
        return isWanted || (!key.startsWith(other) && !other.startsWith(key));
      // Each spelling stands once, so the slip is the one that the rest of the text does not know.
      const isRival = isWanted || (isSwap(key, other) && hasSeen(shape, other, MADE));
      return isRival && timesWritten(key) === 1 && timesWritten(other) > 1;
    });

  for (const site of makes.filter(isOwn)) {
    const { key, shape, span } = site;
    if (usedAnywhere.has(key)) continue;
    const meant = places.get(key) === 1 ? meantBy(site) : undefined;
    const isSent =
      !isField(key) &&
      shape.root === wire.root &&
      wire.root.sources === Origin.outside &&
      program.isSystem &&
      isWireMatched;
    if (meant) {
      explained.add(meant);
      slips.push({
        code: "misspelt",
        span,
        message: `${nounOf(key)} is made, but never ${isField(key) ? "read" : "matched"}`,
        hint: `did you mean ${nameOf(meant)}?`,
      });
    } else if (isSent) {
      const nearest = index.near(key).find((other) => hasSeen(wire, other, Seen.used));
      slips.push({
        code: "unhandled-message",
        span,
        message: `the message ${nameOf(key)} is sent, but no arm handles it`,
        hint: nearest && `the nearest arm is for ${nameOf(nearest)}`,
      });
    }
  }

  const reported = new Set(explained);
  const ownUses = uses.filter(isOwn);
  for (const { key, shape, span } of ownUses) {
    if (hasSeen(shape, key, MADE) || explained.has(key)) continue;
    const { sources, made } = shape.root;
    const isClosed = sources === 0 && (made & bitOf(isField(key) ? "record" : "constructor")) !== 0;
    const near = madeAnywhere.has(key) ? [] : index.near(key);
    const meant =
      near.find((other) => hasSeen(shape, other, MADE)) ??
      near.find((other) => madeAnywhere.has(other));
    // A module may handle more constructors than this program gives it.
    const isCertain =
      isClosed && (isField(key) || (!madeAnywhere.has(key) && span.source === program.sources[0]));
    if (!isCertain && !meant) continue;
    reported.add(key);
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
  return [
    ...slips,
    ...argumentSlips(
      makes,
      ownUses.filter(({ key }) => !isField(key)),
      reported,
    ),
  ];
}
