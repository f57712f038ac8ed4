// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { modelColumns, type ModelColumns } from './model-columns.ts';
