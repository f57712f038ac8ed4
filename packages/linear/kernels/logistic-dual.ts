// One row's dual under the logistic loss. It is the row's weight times the chance against its label at some margin.

/** The chance against at this margin is 0 to within rounding. */
export const FARTHEST_LEVEL: f64 = 40;
/** After a step this short, the next would be about its square. */
const SHORT_STEP: f64 = 0.03;
/** Far from the root a step is about 1, and the root is within the logarithm of the stiffness. */
const MOST_STEPS = 100;

export function chanceAgainst(margin: f64): f64 {
  return 1 / (1 + Math.exp(margin));
}

/** log(1 + eˣ). */
export function softplus(x: f64): f64 {
  return max(x, 0) + Math.log1p(Math.exp(-abs(x)));
}

/**
 * The margin that a row has once its dual fits it: the root of `u − others − stiffness · chanceAgainst(u)`, where
 * `others` is its margin with a dual of 0. That bends only at 0, so Newton's method is safe on the root's side of it.
 */
export function bestLevel(others: f64, stiffness: f64, guess: f64): f64 {
  const isPositive = others + stiffness / 2 > 0;
  let level = guess;
  for (let steps = 0, step = f64(Infinity); abs(step) > SHORT_STEP && steps < MOST_STEPS; steps++) {
    level = isPositive ? max(level, 0) : min(level, 0);
    const chance = chanceAgainst(level);
    step = (level - others - stiffness * chance) / (1 + stiffness * chance * (1 - chance));
    level -= step;
  }
  return level;
}
