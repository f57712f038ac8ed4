// Where the model is right and wrong, by task.
import { vectorsOf } from '@kindling-ml/core';
import {
  confusionMatrix,
  precisionRecallCurve,
  reliabilityCurve,
  rocCurve,
  type ConfusionMatrix,
  type PrecisionRecallCurve,
  type RocCurve,
} from '@kindling-ml/evaluation';
import { DataFrame } from '@kindling-ml/frame';
import type { Probe } from '../analysis/probe.ts';
import { survivalGroupsOf } from '../analysis/survival.ts';
import { calibrationPlot, confusionPlot, precisionRecallPlot, rocPlot } from '../plots/classification.ts';
import { predictionPlot, residualPlot } from '../plots/regression.ts';
import { survivalPlot } from '../plots/survival.ts';
import { amount } from '../text.ts';
import { figure, markup, named, table, type Content } from './html.ts';

const LEAST_CLASSES_FOR_MISTAKES = 7;
const CURVE = { rawPredictionCol: 'score', weightCol: 'weight', numBins: 0 };

/** A yes-or-no question about each row, and the model's score for yes. */
function question(
  probe: Probe,
  isYes: (label: number, row: number) => boolean,
  score: Float64Array,
): DataFrame {
  const label = probe.numbers('labelCol').map((each, row) => Number(isYes(each, row)));
  return DataFrame.fromColumns({ label, score, weight: probe.weights() });
}

async function rankingFigures(probe: Probe): Promise<Content> {
  const { probabilityCol, rawPredictionCol } = probe.columns.predictor.params;
  if (![probabilityCol, rawPredictionCol].some((name) => probe.scored.columns.includes(name))) return [];
  const totals = probe.classWeights();
  if (totals.filter((total) => total > 0).length < 2) return [];
  const rocs: (RocCurve & { name: string })[] = [];
  const precisions: (PrecisionRecallCurve & { name: string })[] = [];
  for (const label of probe.featuredClasses()) {
    const asked = question(probe, (each) => each === label, probe.classScores(label));
    const name = probe.classNames[label];
    rocs.push({ name, ...(await rocCurve(asked, CURVE)) });
    precisions.push({ name, ...(await precisionRecallCurve(asked, CURVE)) });
  }
  const isSingle = rocs.length === 1;
  const subject = isSingle
    ? markup`“${named(rocs[0].name)}”`
    : rocs.length < totals.length
      ? 'the commonest classes'
      : 'each class';
  const area = isSingle
    ? `The area under it is ${rocs[0].area.toFixed(3)}.`
    : 'The key gives the area under each.';
  return [
    figure(
      markup`Finding ${subject}: ROC curve`,
      await rocPlot(rocs),
      `A lower threshold finds more cases and raises more false alarms. A good curve hugs the top left; the dashes are guessing. ${area}`,
    ),
    figure(
      markup`Finding ${subject}: precision and recall`,
      await precisionRecallPlot(isSingle ? precisions[0] : precisions),
      `Pick the share of cases that you need to find, and read off how many of the alarms will be right. A good curve stays high${isSingle ? '; the dashes are guessing' : ''}.`,
    ),
  ];
}

/** Of two classes, the featured one's probability. Of more, that of whichever was predicted. */
async function calibrationFigure(probe: Probe): Promise<Content> {
  if (!probe.hasProbabilities) return [];
  const { values, size } = vectorsOf(probe.scored.table, probe.columns.predictor.params.probabilityCol);
  const [featured] = probe.featuredClasses();
  const claims = probe.numbers('predictionCol').map((predicted) => (size === 2 ? featured : predicted));
  const chances = claims.map((claim, row) => values[row * size + claim]);
  const asked = question(probe, (label, row) => label === claims[row], chances);
  const bins = await reliabilityCurve(asked, {
    probabilityCol: 'score',
    weightCol: 'weight',
    numBins: asked.numRows < 200 ? 5 : 10,
  });
  const subject =
    size === 2
      ? markup`the probability of ${named(probe.classNames[featured])}`
      : 'the probability of the predicted class';
  return figure(
    'Can the probabilities be trusted?',
    await calibrationPlot(bins),
    markup`Rows are grouped by ${subject}. On the dashes, “80%” comes true 80% of the time. Small dots have few rows, and stray by chance.`,
  );
}

/** With many classes the matrix is hard to search, and may not show them all. */
function commonestMistakes({ names, counts }: ConfusionMatrix): Content {
  const mistakes = counts
    .flatMap((row, actual) =>
      row.flatMap((count, predicted) =>
        count > 0 && actual !== predicted ? [{ actual, predicted, count }] : [],
      ),
    )
    .sort((a, b) => b.count - a.count)
    .slice(0, 10)
    .map(({ actual, predicted, count }) => [
      markup`${named(names[actual])} <span class="aside">taken for</span> ${named(names[predicted])}`,
      amount(count),
    ]);
  if (names.length < LEAST_CLASSES_FOR_MISTAKES || mistakes.length === 0) return [];
  return markup`<div class="card"><h3>The commonest mistakes</h3>${table(['Mistake', 'Rows'], mistakes)}</div>\n`;
}

async function classificationFigures(probe: Probe): Promise<Content> {
  const { labelCol, predictionCol } = probe.columns.predictor.params;
  const counted = await confusionMatrix(probe.scored, {
    labelCol,
    predictionCol,
    weightCol: probe.weightCol,
  });
  const matrix = {
    ...counted,
    names: counted.labels.map((label) => probe.classNames[label] ?? String(label)),
  };
  return [
    figure(
      'What is taken for what',
      await confusionPlot(matrix),
      `Each cell ${probe.weightCol ? 'sums the weights of' : 'counts'} held-out rows. The blue diagonal is right, and the orange cells are mistakes.`,
    ),
    commonestMistakes(matrix),
    await calibrationFigure(probe),
    await rankingFigures(probe),
  ];
}

export async function performanceFigures(probe: Probe): Promise<Content> {
  const { task, outcome } = probe.columns;
  if (task === 'classification') return classificationFigures(probe);
  if (task === 'survival') {
    return figure(
      'Survival curves',
      await survivalPlot(survivalGroupsOf(probe), outcome[0]),
      'Rows are grouped by predicted risk. Steps are what happened, and dashes what the model expected. In a good model the groups lie far apart, and the dashes follow the steps.',
    );
  }
  const [actual, predicted] = [probe.numbers('labelCol'), probe.numbers('predictionCol')];
  return [
    figure(
      markup`Actual and predicted ${named(outcome[0])}`,
      await predictionPlot(actual, predicted),
      'Each dot is a held-out row. The closer to the dashes, the better the prediction.',
    ),
    figure(
      'Errors (residuals)',
      await residualPlot(actual, predicted),
      'Dots above the dashes were predicted too low. An even band is good; a bend means a missed pattern, and a funnel that some predictions are less sure.',
    ),
  ];
}
