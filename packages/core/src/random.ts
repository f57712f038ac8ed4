function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return bits ^ (bits >>> 16);
}

/** A seed for one of many independent streams, such as one tree of a forest. */
export function deriveSeed(seed: number, stream: number): number {
  return (
    mix(mix(mix(seed | 0) + 0x9e3779b9 + Math.floor(seed / 2 ** 32)) + Math.imul(stream, 0x85ebca6b)) >>> 0
  );
}

/**
 * The `index`th draw, uniform on [0, 1), of the stream named by `seed`. Draws are a hash and not a
 * sequence, so a row gets the same one whichever partition holds it.
 */
export function randomAt(seed: number, index: number): number {
  const key = mix((seed | 0) + 0x9e3779b9) + ((seed / 2 ** 32) | 0);
  return (
    (mix(mix(Math.imul(index | 0, 0x9e3779b1) + key) + mix(key + ((index / 2 ** 32) | 0))) >>> 0) / 2 ** 32
  );
}

/** The `index`th standard normal draw of a stream, by the Box-Muller transform. */
export function normalAt(seed: number, index: number): number {
  const radius = Math.sqrt(-2 * Math.log(1 - randomAt(seed, 2 * index)));
  return radius * Math.cos(2 * Math.PI * randomAt(seed, 2 * index + 1));
}
