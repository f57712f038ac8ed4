// Every small edit of a JSON value: what a slip in an editor, a bad merge or a faulty copy could make of it.

const NUMBERS = [-1, 0, 1, 0.5, 1e5, 2 ** 31 - 1, 1e15, 1.7e308, -1.7e308, 5e-324];
const NUMBER_WORDS = ['NaN', 'Infinity', '-Infinity'];
const OTHER_TYPES = [null, true, 3, 'text', [], {}];
export const INHERITED_NAMES = ['__proto__', 'constructor', 'toString'];

/** A literal `{ __proto__: … }` would set the prototype, and not make a key. */
const withKey = (object, key, value) => Object.fromEntries([...Object.entries(object), [key, value]]);

function replacementsFor(value) {
  const others = OTHER_TYPES.filter((other) => JSON.stringify(other) !== JSON.stringify(value));
  if (typeof value === 'number')
    return [...others, ...NUMBERS, ...NUMBER_WORDS, value - 1, value + 1, -value];
  if (typeof value === 'boolean') return [...others, false];
  if (typeof value === 'string') return [...others, '', ...INHERITED_NAMES];
  if (Array.isArray(value))
    return [
      ...others,
      value.slice(1),
      value.slice(0, 1),
      value.toReversed(),
      [...value, ...value],
      value.map(() => value[0]),
      value.map(() => 0),
    ];
  if (value === null) return others;
  return [...others, ...INHERITED_NAMES.map((key) => withKey(value, key, { polluted: true }))];
}

/** Each edit, as where it is made, what it puts there, and a function that gives the edited copy. */
export function* mutantsOf(value, path = 'model', rebuild = (whole) => whole) {
  for (const replacement of replacementsFor(value))
    yield { edit: `${path} = ${JSON.stringify(replacement).slice(0, 60)}`, make: () => rebuild(replacement) };
  if (Array.isArray(value)) {
    for (const i of new Set([0, 1, value.length >> 1, value.length - 1]))
      if (i in value) yield* mutantsOf(value[i], `${path}[${i}]`, (item) => rebuild(value.with(i, item)));
  } else if (typeof value === 'object' && value !== null) {
    for (const key of Object.keys(value)) {
      yield { edit: `delete ${path}.${key}`, make: () => rebuild(withKey(value, key, undefined)) };
      yield* mutantsOf(value[key], `${path}.${key}`, (member) => rebuild(withKey(value, key, member)));
    }
  }
}
