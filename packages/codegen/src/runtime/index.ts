// What exported modules call. Each gets the text of the functions that it needs, so these files keep to ES2020,
// use no host's globals, and repeat the library's arithmetic in the library's order.
export * from './errors.ts';
export * from './cells.ts';
export * from './vectors.ts';
export * from './features.ts';
export * from './text.ts';
export * from './scores.ts';
export * from './models.ts';
export * from './trees.ts';
export * from './contributions.ts';
