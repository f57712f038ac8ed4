// For scoring. The distributions entry has the same two functions, but would add a third to a model's bundle.

/** The midpoint rule's error is about `exp(−π² / STEP²)`, which is 7e-18. */
const STEP = 0.5;
const NODES = /* @__PURE__ */ Float64Array.from({ length: 13 }, (_, k) => ((k + 0.5) * STEP) ** 2);
const WEIGHTS = /* @__PURE__ */ NODES.map((square) => (STEP / Math.PI) * Math.exp(-square));
/** Beyond this many deviations, the tail underflows. */
const FARTHEST = 40;
const QUANTILE_STEPS = 8;

/** P(Z ≤ z), with full relative precision in the lower tail: the midpoint rule on an integral for erfc. */
export function standardNormalCdf(z: number): number {
  const x = Math.min(Math.abs(z), FARTHEST) * Math.SQRT1_2;
  let sum = 0;
  for (let k = 0; k < NODES.length; k++) sum += WEIGHTS[k] / (NODES[k] + x * x);
  // The rule misses the residue of the integrand's pole while that is near the real axis.
  const residue = x < Math.PI / STEP ? 1 / (1 + Math.exp((2 * Math.PI * x) / STEP)) : 0;
  const tail = x * Math.exp(-x * x) * sum + residue;
  return z > 0 ? 1 - tail : tail;
}

/** Its inverse, by Newton's method on the logarithm, which is concave and so never overshoots from below. */
export function standardNormalQuantile(probability: number): number {
  if (probability > 0.5) return -standardNormalQuantile(1 - probability);
  const target = Math.log(Math.max(probability, 1e-300));
  let z = -Math.sqrt(-2 * target);
  for (let step = 0; step < QUANTILE_STEPS; step++) {
    const below = standardNormalCdf(z);
    z += ((target - Math.log(below)) * below * Math.sqrt(2 * Math.PI)) / Math.exp((-z * z) / 2);
  }
  return z;
}
