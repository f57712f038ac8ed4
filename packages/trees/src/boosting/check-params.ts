import type { ParamSpecs, ParamValues } from '@kindling-ml/core';
import { didYouMean, quote } from '@kindling-ml/core/internal';
import type { Loss } from '../model/losses.ts';
import { nameOfFeature } from '../model/tree-space.ts';
import {
  gbtRegressorParams,
  newtonParams,
  type BoostingParams,
  type MonotoneConstraints,
} from '../params.ts';
import type { CommonParams, Session } from '../session.ts';

export type BoostingRequest = CommonParams &
  ParamValues<BoostingParams> & { readonly lossType: Loss['type'] };

type Refuse = (fault: string) => never;

const LOSS_SETTINGS = { huberDelta: 'huber', quantile: 'quantile', variancePower: 'tweedie' };

/** Refuses params that would have no effect beside the others. */
export function checkBoostingParams(params: BoostingRequest, refuse: Refuse): void {
  const specs: ParamSpecs = gbtRegressorParams;
  const isSet = (name: string): boolean =>
    name in params && Reflect.get(params, name) !== specs[name].default;
  const { lossType, validationIndicatorCol, validationFraction, earlyStoppingRounds } = params;
  const isNewton = params.boostingMethod === 'newton';
  if (!isNewton) {
    const stray = Object.keys(newtonParams).find(isSet);
    if (stray) refuse(`${stray} applies to Newton boosting only. Set boostingMethod to "newton".`);
    if (!['logistic', 'squared', 'absolute'].includes(lossType))
      refuse(`the ${lossType} loss needs Newton boosting. Set boostingMethod to "newton".`);
  }
  for (const [name, type] of Object.entries(LOSS_SETTINGS)) {
    if (isSet(name) && lossType !== type)
      refuse(`${name} applies to one loss only. Set lossType to "${type}".`);
  }
  if (validationIndicatorCol && validationFraction > 0)
    refuse('validationIndicatorCol and validationFraction both choose the held-out rows. Set one of them.');
  const stopper = ['validationTol', 'earlyStoppingRounds'].find(isSet);
  if (stopper && !validationIndicatorCol && validationFraction === 0)
    refuse(`${stopper} needs held-out rows. Set validationFraction or validationIndicatorCol.`);
  if (isSet('validationTol') && (isNewton || earlyStoppingRounds !== undefined))
    refuse(
      'validationTol has no effect on a fit that stops by earlyStoppingRounds, as Newton boosting does. Leave it out.',
    );
}

/** The monotone direction of each column. */
export function directionsOf(
  constraints: MonotoneConstraints,
  { space, bins }: Session,
  refuse: Refuse,
): Int32Array {
  const { numFeatures, featureNames = [], featureCategories } = space;
  const isList = Array.isArray(constraints);
  if (isList && constraints.length !== numFeatures)
    refuse(
      `monotoneConstraints has ${constraints.length} values, but there are ${numFeatures} features. Give one for each.`,
    );
  const signs = new Map<number, number>();
  for (const [key, sign] of Object.entries(constraints)) {
    const feature = isList ? Number(key) : featureNames.indexOf(key);
    if (feature < 0) {
      const advice =
        didYouMean(key, featureNames) || ' Use the name of a feature, or give a list with a value for each.';
      refuse(`monotoneConstraints names ${quote(key)}, which is not a feature.${advice}`);
    }
    if (sign !== 0 && featureCategories?.[feature])
      refuse(
        `monotoneConstraints cannot order ${quote(nameOfFeature(space, feature))}, which is categorical. Give it 0.`,
      );
    signs.set(feature, sign);
  }
  return bins.features.map((feature) => signs.get(feature) ?? 0);
}
