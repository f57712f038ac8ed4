export { DataFrame, type ColumnInput } from './data-frame.ts';
