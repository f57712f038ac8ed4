const FIRST_BYTES = 1 << 12;
/** A UTF-16 unit takes at most so many bytes of UTF-8. */
const BYTES_PER_UNIT = 3;
/** Two decimals of so many digits never read as one double, so one that reads back is the shortest that does. */
const SURE_DIGITS = 15;
/** JavaScript gives a smaller number an exponent. */
const LEAST_PLAIN = 1e-6;
const POWERS = /* @__PURE__ */ Float64Array.from({ length: SURE_DIGITS + 1 }, (_, exponent) =>
  Number(`1e${exponent}`),
);
const [MINUS, POINT, ZERO] = [45, 46, 48];
const BILLION = 1e9;
const NO_STOPS = /* @__PURE__ */ new Uint8Array(128);

const encoder = /* @__PURE__ */ new TextEncoder();

/** The shortest text that reads back as a number. A large one has an exponent, or it would pass for an id. */
export function formatShortest(value: number): string {
  if (!(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) return value.toExponential();
  // `String` gives the same, but caches it, which costs more than it saves.
  return Object.is(value, -0) ? '-0' : JSON.stringify(value);
}

/** Writes the last `count` digits of a whole number below a billion, up to `end`. */
function writeDigits(bytes: Uint8Array, end: number, count: number, whole: number): void {
  for (let at = end - 1, rest = whole | 0; at >= end - count; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = ZERO + rest - 10 * tens;
    rest = tens;
  }
}

/** The same for one of up to {@link SURE_DIGITS} digits. */
function writeLongDigits(bytes: Uint8Array, end: number, count: number, whole: number): void {
  const billions = Math.floor(whole / BILLION);
  writeDigits(bytes, end, Math.min(count, 9), whole - billions * BILLION);
  if (count > 9) writeDigits(bytes, end - 9, count - 9, billions);
}

/** UTF-8 that is written piece by piece. Making a string of each piece, and joining those, is several times slower. */
export class TextBuffer {
  /** How many bytes have been written. Lower it to take some back. */
  length: number = 0;
  #bytes: Uint8Array = new Uint8Array(FIRST_BYTES);

  /** Its first `length` entries are the text, until more is added. */
  get bytes(): Uint8Array {
    return this.#bytes;
  }

  /** Empties the buffer, and returns what it held. */
  take(): Uint8Array {
    const taken = this.#bytes.slice(0, this.length);
    this.length = 0;
    return taken;
  }

  addByte(byte: number): void {
    this.#room(1)[this.length++] = byte;
  }

  addText(text: string): void {
    if (this.addPlain(text, NO_STOPS)) return;
    const bytes = this.#room(BYTES_PER_UNIT * text.length);
    this.length += encoder.encodeInto(text, bytes.subarray(this.length)).written;
  }

  /** Adds the text, and returns true, only if it is ASCII and has none of the `stops`. */
  addPlain(text: string, stops: Uint8Array): boolean {
    const bytes = this.#room(text.length);
    const start = this.length;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit > 127 || stops[unit]) return false;
      bytes[start + i] = unit;
    }
    this.length += text.length;
    return true;
  }

  /** The same for the text from `start` to `end` of some bytes. */
  addPlainBytes(source: Uint8Array, start: number, end: number, stops: Uint8Array): boolean {
    const bytes = this.#room(end - start);
    let to = this.length;
    for (let at = start; at < end; at++) {
      const unit = source[at];
      if (unit > 127 || stops[unit]) return false;
      bytes[to++] = unit;
    }
    this.length = to;
    return true;
  }

  /** Adds what {@link formatShortest} gives. */
  addNumber(value: number): void {
    const size = Math.abs(value);
    if (value === 0 && 1 / value > 0) return this.addByte(ZERO);
    if (!(size >= LEAST_PLAIN && size < POWERS[SURE_DIGITS])) return this.addText(formatShortest(value));
    let wholeDigits = 1;
    while (size >= POWERS[wholeDigits]) wholeDigits++;
    const whole = Math.floor(size);
    // Most numbers were read from a short text, and nine places are the quickest to write.
    let places = whole === size ? 0 : Math.min(9, SURE_DIGITS - wholeDigits);
    let digits = Math.round(size * POWERS[places]);
    if (digits / POWERS[places] !== size) {
      places = SURE_DIGITS - wholeDigits;
      digits = Math.round(size * POWERS[places]);
      if (digits / POWERS[places] !== size) return this.addText(formatShortest(value));
    }
    const bytes = this.#room(SURE_DIGITS + 2);
    let at = this.length;
    if (value < 0) bytes[at++] = MINUS;
    writeLongDigits(bytes, (at += wholeDigits), wholeDigits, whole);
    if (places > 0) {
      bytes[at] = POINT;
      writeLongDigits(bytes, (at += 1 + places), places, digits - whole * POWERS[places]);
      while (bytes[at - 1] === ZERO) at--;
    }
    this.length = at;
  }

  #room(count: number): Uint8Array {
    if (this.length + count > this.#bytes.length) {
      const old = this.#bytes;
      this.#bytes = new Uint8Array(Math.max(2 * old.length, this.length + count));
      this.#bytes.set(old.subarray(0, this.length));
    }
    return this.#bytes;
  }
}

/** A table of ASCII characters, for {@link TextBuffer.addPlain}. */
export function stopsOf(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 128 }, (_, unit) => Number(pattern.test(String.fromCharCode(unit))));
}
