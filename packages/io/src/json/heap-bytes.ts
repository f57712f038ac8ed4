const [QUOTE, COMMA, OPEN_LIST, BACKSLASH, OPEN_OBJECT, COLON] = Array.from('",[\\{:', (character) =>
  character.charCodeAt(0),
);
/** V8's sizes, on the low side. */
const BYTES_PER = { container: 48, member: 16, item: 8 };

/** About how much heap it takes to parse JSON: the text itself, and the values, which can be twenty times that. */
export function heapBytesOfJson(bytes: Uint8Array): number {
  let total = bytes.length;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === COMMA) total += BYTES_PER.item;
    else if (byte === COLON) total += BYTES_PER.member;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) total += BYTES_PER.container;
    else if (byte === QUOTE)
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
  }
  return total;
}
