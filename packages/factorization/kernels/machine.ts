// The loss and gradient of a factorisation machine on a block of rows.
// `coefficients` and `gradient` are doubles: `width` factors per feature, where `width` is a multiple of 4, then one
// linear term per feature, then the intercept. `labels` and `weights` hold one double per row.
export { addEntries } from './entries';
export { addProducts } from './products';
