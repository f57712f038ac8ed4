import { hasEvenExtras } from './fit';

/** Where a row's are in the lists of extras. Even extras are stored once, which spares each row a fetch from memory. */
export function extrasIndex(row: usize): usize {
  return row & (usize(hasEvenExtras) - 1);
}
