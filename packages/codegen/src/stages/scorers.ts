// The models whose scores are one call of the runtime.
import type { DenseVector } from '@kindling-ml/core';
import type { FMClassificationModel, FMRegressionModel } from '@kindling-ml/factorization';
import type { IsotonicRegressionModel } from '@kindling-ml/isotonic';
import type { LinearSVCModel, LogisticRegressionModel } from '@kindling-ml/linear';
import type {
  MultilayerPerceptronClassificationModel,
  MultilayerPerceptronRegressionModel,
} from '@kindling-ml/neural';
import { numberLiteral } from '../literals.ts';
import { lazy } from '../program.ts';
import type { ClassScores, Features } from './predictor.ts';

type Network = MultilayerPerceptronClassificationModel | MultilayerPerceptronRegressionModel;

export function linearMargin(
  { coefficients, intercept }: { readonly coefficients: DenseVector; readonly intercept: number },
  features: Features,
): string {
  const { program } = features;
  const product = program.call('dot', features.finite(), program.numbers('coefficients', coefficients));
  return `${product} ${intercept < 0 ? '-' : '+'} ${numberLiteral(Math.abs(intercept))}`;
}

export function svcScores(model: LinearSVCModel, features: Features): ClassScores {
  const raw = lazy(() =>
    features.rawScores(features.program.call('bothSides', linearMargin(model, features))),
  );
  return { raw, cutoff: model.params.threshold };
}

export function logisticScores(model: LogisticRegressionModel, features: Features): ClassScores {
  const { program } = features;
  const { coefficientMatrix, interceptVector, numClasses } = model;
  const { threshold, thresholds } = model.params;
  const isBinomial = coefficientMatrix.numRows < numClasses;
  const raw = lazy(() =>
    features.rawScores(
      isBinomial
        ? program.call('bothSides', linearMargin(model, features))
        : program.call(
            'margins',
            features.finite(),
            program.numbers('coefficients', coefficientMatrix.values),
            program.numbers('intercepts', interceptVector),
          ),
    ),
  );
  const cutoff = thresholds ? thresholds[1] / (thresholds[0] + thresholds[1]) : threshold;
  return {
    raw,
    probability: () => program.call(isBinomial ? 'logisticProbabilities' : 'softmax', raw()),
    cutoff: numClasses === 2 ? cutoff : undefined,
  };
}

export function machineMargin(model: FMClassificationModel | FMRegressionModel, features: Features): string {
  const { program } = features;
  const margin = linearMargin({ coefficients: model.linear, intercept: model.intercept }, features);
  return program.call(
    'addPairs',
    margin,
    features.finite(),
    program.numbers('factors', model.factors.values),
  );
}

export function machineScores(model: FMClassificationModel, features: Features): ClassScores {
  const { program } = features;
  const raw = lazy(() => features.rawScores(program.call('bothSides', machineMargin(model, features))));
  return { raw, probability: () => `${raw()}.map(${program.use('sigmoid')})` };
}

function lastSums(model: Network, features: Features): string {
  const { program } = features;
  // The state has the activation of the fit, whatever a copy's params say.
  const activation = model.toJSON().state?.activation as Network['params']['activation'];
  const [layers, weights] = [
    program.numbers('layers', model.layers.slice(1)),
    program.numbers('weights', model.weights),
  ];
  return program.call('forward', features.finite(), layers, weights, program.use(`${activation}Unit`));
}

export function networkScores(
  model: MultilayerPerceptronClassificationModel,
  features: Features,
): ClassScores {
  const raw = lazy(() => features.rawScores(lastSums(model, features)));
  return { raw, probability: () => features.program.call('softmax', raw()) };
}

export function networkOutput(model: MultilayerPerceptronRegressionModel, features: Features): string {
  return `${lastSums(model, features)}[0]${features.program.typed('!')}`;
}

export function isotonicValue(model: IsotonicRegressionModel, features: Features): string {
  const { program } = features;
  return program.call(
    'interpolate',
    program.call('entryAt', features.finite(), model.params.featureIndex),
    program.numbers('boundaries', model.boundaries),
    program.numbers('predictions', model.predictions),
  );
}
