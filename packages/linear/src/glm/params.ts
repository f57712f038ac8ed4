import { param, predictorParams, sharedParams, type ParamValues } from '@kindling-ml/core';

export const glmParams = {
  ...predictorParams,
  family: param.choice({
    doc: "The label's distribution around its mean.",
    choices: ['gaussian', 'binomial', 'poisson', 'gamma', 'tweedie'],
    default: 'gaussian',
  }),
  link: param.choice({
    doc: "The function of the mean that is linear in the features. Without it, the family's canonical link. Tweedie takes linkPower instead.",
    choices: ['identity', 'log', 'inverse', 'logit', 'probit', 'cloglog', 'sqrt'],
  }),
  variancePower: param.number({
    doc: 'Tweedie only: the variance is the mean to this power, which is 0, or 1 or more.',
    default: 0,
    min: 0,
  }),
  linkPower: param.number({
    doc: 'Tweedie only: the link is the mean to this power, and 0 is the log. Without it, 1 - variancePower.',
  }),
  weightCol: sharedParams.weightCol,
  offsetCol: param.string({
    doc: 'A column that is added to the linear predictor, in training and in scoring, such as the log of an exposure.',
  }),
  linkPredictionCol: param.string({ doc: 'An output column of the linear predictor, if one is wanted.' }),
  fitIntercept: sharedParams.fitIntercept,
  regParam: sharedParams.regParam,
  solver: param.choice({
    doc: 'irls gives standard errors, and turns to l-bfgs above 4,096 features. l-bfgs forms no Hessian and gives none.',
    choices: ['irls', 'l-bfgs'],
    default: 'irls',
  }),
  maxIter: sharedParams.maxIter(25),
  tol: sharedParams.tol(1e-6),
};

export const glmModelParams = {
  ...glmParams,
  residualsType: param.choice({
    doc: 'Adds a column of this kind of residual, such as "pearsonResiduals". Scoring then needs the label.',
    choices: ['deviance', 'pearson', 'working', 'response'],
  }),
};

export type GlmParams = typeof glmParams;
export type GlmModelParams = typeof glmModelParams;
export type GlmValues = ParamValues<GlmParams>;

/** The kinds of residual of a generalised linear model, as R names them. */
export type ResidualsType = NonNullable<ParamValues<GlmModelParams>['residualsType']>;

type LinkName = NonNullable<GlmValues['link']>;

/** Each family's links, the canonical one first. */
const LINKS: Readonly<Record<Exclude<GlmValues['family'], 'tweedie'>, readonly LinkName[]>> = {
  gaussian: ['identity', 'log', 'inverse'],
  binomial: ['logit', 'probit', 'cloglog'],
  poisson: ['log', 'identity', 'sqrt'],
  gamma: ['inverse', 'identity', 'log'],
};

/** The link's name, for any family but tweedie. */
export function linkNameOf({ family, link }: GlmValues): LinkName | undefined {
  return family === 'tweedie' ? undefined : (link ?? LINKS[family][0]);
}

/** Why the params cannot be used together, if so. */
export function conflictIn({ family, link, variancePower, linkPower }: GlmValues): string | undefined {
  if (family === 'tweedie') {
    if (link) return `the tweedie family takes linkPower (0 for the log), not the link "${link}".`;
    return variancePower > 0 && variancePower < 1
      ? `variancePower must be 0, or 1 or more, but is ${variancePower}. No distribution has a power between them.`
      : undefined;
  }
  if (variancePower !== 0 || linkPower !== undefined) {
    return `variancePower and linkPower belong to the tweedie family, but family is "${family}". Leave them out, or set family to "tweedie".`;
  }
  return link && !LINKS[family].includes(link)
    ? `the ${family} family has no link "${link}". Its links are ${LINKS[family].join(', ')}.`
    : undefined;
}
