/** Booleans packed 32 to a word. The words are an ordinary array, so they count towards the heap. */

export function filledBits(length: number, bit: boolean): number[] {
  return new Array<number>((length + 31) >> 5).fill(bit ? -1 : 0);
}

export function bitAt(words: readonly number[], index: number): boolean {
  return (words[index >> 5] & (1 << index)) !== 0;
}

export function setBit(words: number[], index: number, bit: boolean): void {
  if (bit) words[index >> 5] |= 1 << index;
  else words[index >> 5] &= ~(1 << index);
}
