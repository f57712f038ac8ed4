// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { kernelMargins } from './kernel-margins.ts';
export { Kernel, copyBlock, type Layout, type Workspace } from './kernel.ts';
