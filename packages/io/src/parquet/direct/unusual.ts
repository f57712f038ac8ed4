/** Gives up at what only the library reads, such as a rare encoding, or at damage that it will name. */
export function requireUsual(condition: unknown): asserts condition {
  if (!condition) throw new RangeError('This column cannot be read directly.');
}
