// The classifiers that are made of others.
import type { ClassificationModel } from '@kindling-ml/core';
import type { CalibratedClassificationModel } from '@kindling-ml/isotonic';
import type { OneVsRestModel } from '@kindling-ml/multiclass';
import { listLiteral } from '../literals.ts';
import { lazy } from '../program.ts';
import type { ClassScores, Scorer } from './predictor.ts';

type AnyScorer = Scorer<ClassificationModel, ClassScores>;

export function oneVsRestScores(scoresOf: AnyScorer): Scorer<OneVsRestModel, ClassScores> {
  return ({ models }, features) => {
    const { program } = features;
    const parts = models.map((model) => scoresOf(model, features));
    const positives = (): string[] => parts.map(({ raw }) => `${raw()}[1]${program.typed('!')}`);
    return { raw: lazy(() => program.local('rawPrediction', listLiteral(positives()))) };
  };
}

export function calibratedScores(scoresOf: AnyScorer): Scorer<CalibratedClassificationModel, ClassScores> {
  return ({ baseModel, maps }, features) => {
    const { program } = features;
    const base = scoresOf(baseModel, features);
    const raw = lazy(() => {
      const scores = base.probability ? program.call('logOdds', base.probability()) : base.raw();
      const curves = maps.map(({ boundaries, predictions }) =>
        listLiteral([program.list(boundaries), program.list(predictions)]),
      );
      const name = program.constant('calibration curves', listLiteral(curves), '[number[], number[]][]');
      return program.local('rawPrediction', program.call('calibrate', scores, name));
    });
    const probability = (): string => {
      // A row that every curve sends to 0 is shared among the classes that occurred in training.
      const occurred = maps.map(({ predictions }) => predictions.get(predictions.size - 1) > 0);
      const count = occurred.filter(Boolean).length;
      if (count === 0 || count === maps.length) return program.call('shares', raw());
      return program.call(
        'shares',
        raw(),
        program.numbers(
          'even shares',
          occurred.map((hasRows) => Number(hasRows) / count),
        ),
      );
    };
    return { raw, probability };
  };
}
