import type { MachineSettings } from './params.ts';

/** Changes the coefficients in place, given the gradient of the mean loss. Iterations count from 1. */
export type Update = (coefficients: Float64Array, gradient: Float64Array, iteration: number) => void;

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.999;
const EPSILON = 1e-8;

/** Adam with decoupled weight decay (Loshchilov and Hutter, 2019). As in Spark, the decay ignores the step size. */
function adamW({ stepSize, regParam }: MachineSettings, length: number): Update {
  const means = new Float64Array(length);
  const squares = new Float64Array(length);
  // Running products, since V8 would move a power into the loop, and take it once for every coefficient.
  let [meanPower, squarePower] = [1, 1];
  return (coefficients, gradient) => {
    const meanFactor = stepSize / (1 - (meanPower *= MEAN_DECAY));
    const squareFactor = 1 / (1 - (squarePower *= SQUARE_DECAY));
    for (let i = 0; i < length; i++) {
      means[i] = MEAN_DECAY * means[i] + (1 - MEAN_DECAY) * gradient[i];
      squares[i] = SQUARE_DECAY * squares[i] + (1 - SQUARE_DECAY) * gradient[i] * gradient[i];
      const spread = Math.sqrt(squares[i] * squareFactor) + EPSILON;
      // An overflow would give a step of 0, and pass for convergence.
      const step = spread < Infinity ? (meanFactor * means[i]) / spread : NaN;
      coefficients[i] -= step + regParam * coefficients[i];
    }
  };
}

function gradientDescent({ stepSize, regParam }: MachineSettings): Update {
  return (coefficients, gradient, iteration) => {
    const step = stepSize / Math.sqrt(iteration);
    for (let i = 0; i < coefficients.length; i++)
      coefficients[i] -= step * (gradient[i] + regParam * coefficients[i]);
  };
}

export function createUpdate(settings: MachineSettings, length: number): Update {
  return settings.solver === 'gd' ? gradientDescent(settings) : adamW(settings, length);
}
