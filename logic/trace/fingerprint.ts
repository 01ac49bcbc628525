/** FNV-1a, of a string of bytes. */
export function hash32(bytes: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < bytes.length; at++) {
    hash = Math.imul(hash ^ bytes.charCodeAt(at), 0x01000193);
  }
  return hash;
}
