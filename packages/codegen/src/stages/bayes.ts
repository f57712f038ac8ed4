import type { NaiveBayesModel } from '@kindling-ml/bayes';
import { objectLiteral } from '../literals.ts';
import { lazy } from '../program.ts';
import type { ClassScores, Features } from './predictor.ts';

/** Past this mean² / variance, the library measures a feature of a sparse row directly. */
const STEEPEST_CANCELLED = 1e4;

function gaussianScores({ pi, theta, sigma, numFeatures }: NaiveBayesModel, features: Features): string {
  const { program } = features;
  const precisions = sigma.values.map((variance) => 1 / variance);
  const distances = theta.values.map((mean, cell) => mean * precisions[cell] * mean);
  const steep = new Set<number>();
  distances.forEach((distance, cell) => distance > STEEPEST_CANCELLED && steep.add(cell % numFeatures));
  const sumByClass = (values: Float64Array): Float64Array =>
    pi.values.map((_, k) =>
      values.subarray(k * numFeatures, (k + 1) * numFeatures).reduce((sum, value) => sum + value, 0),
    );
  const lists = {
    intercepts: sumByClass(sigma.values.map(Math.log)).map((sum, k) => pi.values[k] - sum / 2),
    means: theta.values,
    precisions,
    steep: [...steep].sort((a, b) => a - b),
    zeroDistances: sumByClass(
      distances.map((distance, cell) => (steep.has(cell % numFeatures) ? 0 : distance)),
    ),
  };
  const gaussians = objectLiteral(
    Object.entries(lists).map(([name, values]) => [name, program.list(values)]),
  );
  return program.call(
    'gaussianScores',
    features.finite(),
    program.constant('gaussians', gaussians, 'Gaussians'),
  );
}

/** These scores are linear. Without smoothing a term can be infinite, and a second sum counts such terms. */
function discreteScores({ pi, theta, numFeatures, params }: NaiveBayesModel, features: Features): string {
  const { program } = features;
  const [isBernoulli, isComplement] = [params.modelType === 'bernoulli', params.modelType === 'complement'];
  const finite = {
    coefficients: theta.values.map(() => 0),
    intercepts: pi.values.map((prior) => (isComplement && prior > -Infinity ? 0 : prior)),
  };
  const infinite = { coefficients: finite.coefficients.slice(), intercepts: pi.values.map(() => 0) };
  theta.values.forEach((present, cell) => {
    const label = Math.floor(cell / numFeatures);
    if (pi.values[label] === -Infinity) return;
    const absent = isBernoulli ? Math.log(-Math.expm1(present)) : 0;
    const isFinite = Number.isFinite(present + absent);
    const [sum, ifPresent, ifAbsent] = isFinite
      ? [finite, present, absent]
      : [infinite, Number(absent > -Infinity), Number(absent === -Infinity)];
    sum.coefficients[cell] = ifPresent - ifAbsent;
    sum.intercepts[label] += ifAbsent;
  });
  const vector = features.finite();
  if (isBernoulli) features.checked('(x) => x === 0 || x === 1', '0 and 1');
  else features.checked('(x) => x >= 0', 'counts, which are not negative');
  const margins = (hint: string, { coefficients, intercepts }: typeof finite): string =>
    program.call(
      'margins',
      vector,
      program.numbers(`${hint} coefficients`, coefficients),
      program.numbers(`${hint} intercepts`, intercepts),
    );
  let scores = margins('', finite);
  if (infinite.coefficients.some(Boolean)) {
    const counts = program.local('infinite terms', margins('infinite', infinite));
    scores += `.map((score, k) => (${counts}[k]${program.typed('!')} > 0 ? ${isComplement ? Infinity : -Infinity} : score))`;
  }
  return isComplement ? program.call('logSoftmax', scores) : scores;
}

export function naiveBayesScores(model: NaiveBayesModel, features: Features): ClassScores {
  const { program, column } = features;
  const scoresOf = model.params.modelType === 'gaussian' ? gaussianScores : discreteScores;
  const raw = lazy(() =>
    features.rawScores(program.call('checkPossible', scoresOf(model, features), column)),
  );
  return { raw, probability: () => program.call('softmax', raw()) };
}
