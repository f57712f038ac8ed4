// The models whose outputs are functions of one margin, which may have an offset.
import type { GeneralizedLinearRegressionModel } from '@kindling-ml/linear';
import { standardNormalQuantile } from '@kindling-ml/metrics/internal';
import type { AFTSurvivalRegressionModel } from '@kindling-ml/survival';
import { refuseGaps, type Value } from '../columns.ts';
import { textLiteral } from '../literals.ts';
import { lazy, type Program } from '../program.ts';
import type { Scope } from '../scope.ts';
import { Features } from './predictor.ts';
import { linearMargin } from './scorers.ts';

type GlmParams = GeneralizedLinearRegressionModel['params'];
type Distribution = AFTSurvivalRegressionModel['params']['distribution'];

const DEFAULT_LINKS = { gaussian: 'identity', binomial: 'logit', poisson: 'log', gamma: 'inverse' } as const;
const LINK_POWERS = { identity: 1, log: 0, inverse: -1, sqrt: 0.5 };

function marginOf(
  model: GeneralizedLinearRegressionModel | AFTSurvivalRegressionModel,
  features: Features,
  scope: Scope,
): () => string {
  const offset = model.params.offsetCol ? scope.column(model.params.offsetCol) : undefined;
  return lazy(() => {
    const added =
      offset &&
      scope.program.call('checkOffset', refuseGaps(offset.value('number')).code, textLiteral(offset.name));
    return features.score('margin', linearMargin(model, features) + (added ? ` + ${added}` : ''));
  });
}

function powerMean(power: number, eta: string): string {
  if (power === 0) return `Math.exp(${eta})`;
  if (power === 1) return eta;
  if (power === -1) return `1 / ${eta}`;
  return power === 0.5 ? `${eta} * ${eta}` : `${eta} ** ${1 / power}`;
}

function meanOf(
  { family, link, linkPower, variancePower }: GlmParams,
  eta: string,
  program: Program,
): string {
  const name = family === 'tweedie' ? undefined : (link ?? DEFAULT_LINKS[family]);
  if (name === 'logit') return program.call('sigmoid', eta);
  if (name === 'probit') return program.call('normalCdf', eta);
  if (name === 'cloglog') return `-Math.expm1(-Math.exp(${eta}))`;
  const power = name ? LINK_POWERS[name] : (linkPower ?? 1 - variancePower);
  const isPositive = family === 'tweedie' ? variancePower !== 0 : family !== 'gaussian';
  return isPositive && power !== 0
    ? program.call('positiveMean', powerMean(power, eta), eta)
    : powerMean(power, eta);
}

/** Residuals need the label, and are left out. */
export function exportGlm(model: GeneralizedLinearRegressionModel, scope: Scope): void {
  const { params } = model;
  const features = new Features(model, scope);
  const margin = marginOf(model, features, scope);
  scope.define(model, params.predictionCol, () => ({
    kind: 'number',
    code: features.score('mean', meanOf(params, margin(), scope.program)),
  }));
  scope.define(model, params.linkPredictionCol, () => ({ kind: 'number', code: margin() }));
}

function standardQuantile(distribution: Distribution, p: number): number {
  if (distribution === 'lognormal') return standardNormalQuantile(p);
  return distribution === 'loglogistic' ? Math.log(p / (1 - p)) : Math.log(-Math.log1p(-p));
}

function survivalAt(distribution: Distribution, z: string, program: Program): string {
  if (distribution === 'lognormal') return program.call('normalCdf', `-${z}`);
  return distribution === 'loglogistic' ? program.call('sigmoid', `-${z}`) : `Math.exp(-Math.exp(${z}))`;
}

export function exportAft(model: AFTSurvivalRegressionModel, scope: Scope): void {
  const { program } = scope;
  const { distribution, quantileProbabilities, survivalTimes = [], ...params } = model.params;
  const margin = marginOf(model, new Features(model, scope), scope);
  const mapped = (hint: string, points: readonly number[], mapper: string): Value => ({
    kind: 'list',
    size: points.length,
    code: `${program.numbers(hint, points)}.map(${mapper})`,
  });
  scope.define(model, params.predictionCol, () => ({ kind: 'number', code: `Math.exp(${margin()})` }));
  scope.define(model, params.quantilesCol, () => {
    const shifts = quantileProbabilities.map((p) => model.scale * standardQuantile(distribution, p));
    return mapped('quantile shifts', shifts, `(shift) => Math.exp(${margin()} + shift)`);
  });
  scope.define(model, params.survivalCol, () => {
    const z = `(Math.log(time) - ${margin()}) / ${model.scale}`;
    return mapped('survival times', survivalTimes, `(time) => ${survivalAt(distribution, z, program)}`);
  });
}
