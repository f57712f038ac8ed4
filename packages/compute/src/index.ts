export { automatic } from './automatic.ts';
export { inline, type InlineOptions } from './inline.ts';
export { Kernel, copyBlock, type Layout, type Workspace } from './kernel.ts';
export { kernelMargins } from './kernel-margins.ts';
export { threads, type ThreadsOptions } from './threads/engine.ts';
