import { ProbabilisticClassificationModel, type ClassificationModel, type Table } from '@kindling-ml/core';

/** The classes that have a curve. Of two, class 0 needs none: it gets what class 1 leaves. */
export function calibratedClasses(numClasses: number): number[] {
  return numClasses === 2 ? [1] : Array.from({ length: numClasses }, (_, label) => label);
}

/** Odds keep rows apart that an overconfident model would all give the probability 1. */
function toLogOdds(probabilities: Float64Array, numClasses: number): Float64Array {
  const logOdds = new Float64Array(probabilities.length);
  for (let start = 0, end = numClasses; start < logOdds.length; start = end, end += numClasses) {
    for (let k = start; k < end; k++) {
      let rest = 1 - probabilities[k];
      if (rest < 0.5) {
        rest = 0;
        for (let other = start; other < end; other++) if (other !== k) rest += probabilities[other];
      }
      logOdds[k] =
        Math.log(Math.max(probabilities[k], Number.MIN_VALUE)) - Math.log(Math.max(rest, Number.MIN_VALUE));
    }
  }
  return logOdds;
}

/** What is calibrated, for each row and class: the log-odds if the model has probabilities, else its raw score. */
export function scoresOf(model: ClassificationModel, table: Table): Float64Array {
  if (model instanceof ProbabilisticClassificationModel)
    return toLogOdds(model.predictProbabilityTable(table), model.numClasses);
  return model
    .predictRawTable(table)
    .map((score) => Math.min(Number.MAX_VALUE, Math.max(-Number.MAX_VALUE, score)));
}
