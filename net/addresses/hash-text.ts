/** Odd multipliers with well-mixed bits, one for each 32-bit lane. */
const MULTIPLIERS = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f];

function mix(word: number, multiplier: number): number {
  const product = Math.imul(word, multiplier);
  return product ^ (product >>> 15);
}

/** 128 bits in hexadecimal. Well spread, but no defence against chosen collisions. */
export function hashText(text: string): string {
  const lanes = MULTIPLIERS.map((multiplier) => {
    let lane = text.length;
    for (let at = 0; at < text.length; at++) lane = mix(lane ^ text.charCodeAt(at), multiplier);
    return mix(mix(lane, multiplier), multiplier) >>> 0;
  });
  return lanes.map((lane) => lane.toString(16).padStart(8, "0")).join("");
}
