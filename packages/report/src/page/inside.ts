// The final model's own parts: its coefficients, or a tree.
import { PipelineModel, formatNumber, vectorsOf, type Transformer } from '@kindling-ml/core';
import { flattenStages } from '@kindling-ml/core/internal';
import { HashingTF, MinMaxScalerModel, StandardScalerModel } from '@kindling-ml/features';
import { modelColumns, type ModelColumns } from '@kindling-ml/features/internal';
import type { TreeNode } from '@kindling-ml/trees';
import { linearTermsOf, spreadsOf, type LinearTerms } from '../analysis/linear-terms.ts';
import { classNamesOf, type Probe } from '../analysis/probe.ts';
import { largest } from '../analysis/variables.ts';
import { coefficientPlot } from '../plots/bars.ts';
import { treePlot } from '../plots/tree.ts';
import { counted } from '../text.ts';
import { figure, grid, markup, named, section, table, type Content, type Markup } from './html.ts';

const MOST_SCORES = 6;
const MOST_TABLE_ROWS = 40;
const SPREAD_ROWS = 2000;

interface HasTrees {
  readonly rootNode?: TreeNode;
  readonly trees?: readonly { readonly rootNode: TreeNode }[];
}

/** The final model may number its features differently from the one that was scored, so they are made anew. */
function featureSpreads(model: Transformer, probe: Probe): Float64Array {
  const stages = flattenStages(model);
  const { predictor } = modelColumns(model);
  const prepared = PipelineModel.of(stages.slice(0, stages.indexOf(predictor))).transformTable(
    probe.sample(SPREAD_ROWS),
  );
  return spreadsOf(vectorsOf(prepared, predictor.params.featuresCol), prepared.numRows);
}

function coefficientTable(
  { estimates, intercept, pValues }: LinearTerms,
  features: readonly number[],
  nameOf: (feature: number) => string,
): Markup {
  const p = (value: number): string =>
    Number.isNaN(value) ? '' : value < 0.001 ? '< 0.001' : value.toFixed(3);
  const rows = features.map((j) => [
    named(nameOf(j)),
    formatNumber(estimates[j], 4),
    ...(pValues ? [p(pValues[j])] : []),
  ]);
  return table(
    ['Feature', 'Coefficient', ...(pValues ? ['p value'] : [])],
    [
      ...rows,
      ['(Intercept)', formatNumber(intercept, 4), ...(pValues ? [p(pValues[estimates.length] ?? NaN)] : [])],
    ],
  );
}

/** What a larger linear score does in a regression. An inverse link turns it round. */
function directionOf({ task, predictor }: ModelColumns): string {
  if (task === 'survival') return 'lengthens the time to the event';
  const {
    family,
    link = family === 'gamma' ? 'inverse' : '',
    variancePower = 0,
    linkPower = 1 - variancePower,
  } = predictor.params;
  const isInverse = family === 'tweedie' ? linkPower < 0 : link === 'inverse';
  return `${isInverse ? 'lowers' : 'raises'} the prediction`;
}

async function coefficientSection(
  model: Transformer,
  all: readonly LinearTerms[],
  probe?: Probe,
): Promise<Content> {
  const columns = modelColumns(model);
  const { predictor } = columns;
  const classNames = classNamesOf(columns);
  const spreads = probe && featureSpreads(model, probe);
  const nameOf = (feature: number): string => predictor.featureNames?.[feature] ?? `feature ${feature}`;
  const featured =
    probe?.classNames.length === all.length && all.length > 2 ? probe.featuredClasses() : undefined;
  const shown = featured?.map((label) => all[label]) ?? all.slice(0, MOST_SCORES);
  const figures: Content[] = [];
  for (const terms of shown) {
    const { estimates, intervals, label } = terms;
    const step = (j: number): number => spreads?.[j] ?? 1;
    const features = largest(
      estimates.map((estimate, j) => Math.abs(estimate) * step(j) || 0),
      MOST_TABLE_ROWS,
    );
    const bars = features.slice(0, shown.length > 1 ? 6 : 12).map((j) => {
      const [lower, upper] = intervals?.[j]?.map((end) => end * step(j)) ?? [];
      return { name: nameOf(j), estimate: estimates[j] * step(j), lower, upper };
    });
    const svg = await coefficientPlot(
      bars,
      spreads ? 'Coefficient × the feature’s standard deviation' : 'Coefficient',
    );
    const raises =
      label === undefined ? directionOf(columns) : markup`makes ${named(classNames[label])} more likely`;
    const listed =
      features.length < estimates.length
        ? `The ${features.length} strongest of ${counted(estimates.length, 'coefficient')}`
        : 'The coefficients as fitted';
    figures.push(
      figure(
        label === undefined ? 'Coefficients' : markup`Coefficients for ${named(classNames[label])}`,
        svg,
        [
          markup`With a blue bar, more of the feature ${raises}; orange is the opposite.`,
          intervals && ' Thin lines are confidence intervals.',
          markup`<details><summary>${listed}</summary>${coefficientTable(terms, features, nameOf)}</details>`,
        ],
      ),
    );
  }
  const isScaled = flattenStages(model).some(
    (stage) => stage instanceof StandardScalerModel || stage instanceof MinMaxScalerModel,
  );
  const remarks = [
    'The model multiplies each feature by a coefficient, and adds them up.',
    spreads
      ? ' Bars show the effect of a typical change in each feature, so that they compare.'
      : ' Features in different units do not compare.',
    isScaled &&
      ' The pipeline scales numbers first, so their coefficients are not in the columns’ own units.',
    flattenStages(model).some((stage) => stage instanceof HashingTF) &&
      ' Words of free text are hashed, so they appear as numbers in brackets.',
    shown.length < all.length && ` Shown: ${shown.length} of ${counted(all.length, 'class', 'classes')}.`,
  ];
  return section('Inside the model', markup`<p class="aside">${remarks}</p>`, grid(figures));
}

export async function insideSection(model: Transformer, probe?: Probe): Promise<Content> {
  const columns = modelColumns(model);
  const terms = linearTermsOf(columns.predictor);
  if (terms.length > 0) return coefficientSection(model, terms, probe);
  const { rootNode, trees } = columns.predictor as HasTrees;
  const root = rootNode ?? trees?.[0]?.rootNode;
  if (!root) return [];
  const classNames = classNamesOf(columns);
  const isBoosted = 'numRounds' in columns.predictor;
  const scoreOf =
    classNames.length > 0
      ? markup`the score of ${named(classNames[classNames.length === 2 ? 1 : 0])}`
      : 'the prediction';
  const reading = [
    'From the top, follow the lines that are true of a row. Each gives the training rows that get there, and ',
    isBoosted
      ? markup`this tree’s push on ${scoreOf}.`
      : classNames.length > 0
        ? 'their commonest class.'
        : 'their prediction.',
    trees &&
      trees.length > 1 &&
      ` The model ${isBoosted ? 'adds up' : 'averages'} all its trees, so this one is only a glimpse.`,
  ];
  const heading = trees && trees.length > 1 ? `The first of ${counted(trees.length, 'tree')}` : 'The tree';
  return section('Inside the model', grid(figure(heading, await treePlot(root, { classNames }), reading)));
}
