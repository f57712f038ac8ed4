import type { Arrow } from './eager.ts';

/** apache-arrow takes longer to import than Node takes to start, so it is loaded only when it is needed. */
export function loadArrow(): Arrow {
  const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  return (require('./eager.js') as { loadArrow(): Arrow }).loadArrow();
}
