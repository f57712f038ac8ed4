export { automatic } from './automatic.ts';
export { inline, type InlineOptions } from './inline.ts';
export { threads, type ThreadsOptions } from './threads/engine.ts';
