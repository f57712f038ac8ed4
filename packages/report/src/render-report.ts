import { KindlingError, Model, Transformer } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { modelColumns } from '@kindling-ml/features/internal';
import { Probe } from './analysis/probe.ts';
import type { ReportInput } from './input.ts';
import { page } from './page/frame.ts';
import { Markup, figure, grid, markup, named, section, type Content } from './page/html.ts';
import { influenceSection } from './page/influences.ts';
import { insideSection } from './page/inside.ts';
import { performanceFigures } from './page/performance.ts';
import { LEADING_METRIC, cautions, scoreTable, verdict } from './page/result.ts';
import { comparisonPlot } from './plots/bars.ts';
import { counted, shortened } from './text.ts';

const MOST_SENTENCES = 30;
const LONGEST_SENTENCE = 1500;
const LONGEST_CODE = 20_000;

export interface ReportOptions {
  /** Where the rows came from, such as the name of a file. */
  readonly source?: string;
}

function checkInput(input: ReportInput): void {
  if (!(input?.model instanceof Transformer)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `renderReport takes what \`await autoFit(…)\` returns, or { model, heldOut }, but got ${input instanceof Transformer ? 'a bare model' : quote(input)}.`,
    );
  }
  const { model, heldOut } = input;
  const metric = LEADING_METRIC[modelColumns(model).task];
  if (heldOut && [heldOut.metrics, heldOut.baseline].some((scores) => typeof scores?.[metric] !== 'number')) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `heldOut needs metrics and a baseline, each with ${metric}. Give { data, ...(await evaluateModel(model, data)) }.`,
    );
  }
}

function list(sentences: readonly string[]): Markup {
  const rest = sentences.length - MOST_SENTENCES;
  const shown = [...sentences.slice(0, MOST_SENTENCES), ...(rest > 0 ? [`And ${rest} more.`] : [])];
  return markup`<ul>${shown.map((sentence) => markup`<li>${shortened(sentence, LONGEST_SENTENCE)}</li>\n`)}</ul>`;
}

function codeSection(code: string): Content {
  const lines = code.slice(0, LONGEST_CODE).trimEnd().split('\n');
  return section(
    'The same model in code',
    markup`<pre tabindex="0"><code>${lines.map((line) => [line, new Markup('\n')])}</code></pre>`,
    code.length > LONGEST_CODE && markup`<p class="aside">The program is too long to show whole.</p>`,
  );
}

/** One HTML page that explains a trained model. It has no scripts, and fetches nothing. */
export async function renderReport(input: ReportInput, { source }: ReportOptions = {}): Promise<string> {
  checkInput(input);
  const { model, heldOut, rows, trials = [], decisions = [], code } = input;
  const { predictor, task, outcome } = modelColumns(model);
  const probe = heldOut && new Probe(heldOut.model ?? model, heldOut.data);
  const warnings = [
    ...(input.warnings ?? (model instanceof Model ? model.warnings : [])).map(({ message }) => message),
    ...(probe ? cautions(probe, heldOut) : []),
  ];
  const origin = [
    input.algorithm ?? predictor.algorithm,
    rows !== undefined && `, fitted to ${counted(rows, 'row')}`,
    source !== undefined && ` from ${shortened(source, 80)}`,
  ];
  const comparison =
    trials.length > 0 &&
    figure(
      'Models compared',
      await comparisonPlot(trials, task === 'classification' ? 'log loss' : 'rmse'),
      'Shorter is better, and the blue one was chosen. Where the thin lines overlap, the difference may be chance.',
    );
  const result = probe
    ? verdict(probe, heldOut)
    : 'The model was not scored on held-out rows, so there is no telling how well it predicts.';
  return page(`Predicting ${outcome[0]}`, [
    markup`<header><h1>Predicting ${named(outcome[0])}</h1><p class="aside">${origin}</p></header>\n`,
    markup`<p class="verdict">${result}</p>\n`,
    warnings.length > 0 &&
      markup`<div class="warnings"><h2>Before you rely on it</h2>${list(warnings)}</div>\n`,
    grid(heldOut && scoreTable(heldOut), comparison),
    probe && section('Where it is right and wrong', grid(await performanceFigures(probe))),
    probe && (await influenceSection(probe)),
    await insideSection(model, probe),
    decisions.length > 0 && section('What was decided', markup`<div class="card">${list(decisions)}</div>`),
    code !== undefined && codeSection(code),
  ]);
}
