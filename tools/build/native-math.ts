import type { Plugin } from 'rolldown';

const SAME_NAME = 'abs asin ceil cos exp expm1 floor log1p max min pow round sin sqrt trunc'.split(' ');

/** The stdlib packages that the language has a function for. */
const NATIVE = new Map<string, string>([
  ...SAME_NAME.map((name): [string, string] => [`@stdlib/math-base-special-${name}`, `Math.${name}`]),
  ['@stdlib/math-base-special-ln', 'Math.log'],
  ['@stdlib/utils-define-property', 'Object.defineProperty'],
]);
const PREFIX = '\0native:';

/** stdlib's special functions bring its own elementary ones, which take longer to load than a small fit takes. */
export const nativeMath: Plugin = {
  name: 'kindling-native-math',
  resolveId: {
    order: 'pre',
    handler: (specifier: string): string | null => (NATIVE.has(specifier) ? PREFIX + specifier : null),
  },
  load: (id: string): string | null =>
    id.startsWith(PREFIX) ? `module.exports = ${NATIVE.get(id.slice(PREFIX.length))};` : null,
};
