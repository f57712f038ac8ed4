// Which columns matter, and how.
import { KindlingError } from '@kindling-ml/core';
import { dependenceOf, type PartialDependence } from '../analysis/dependence.ts';
import { importancesOf, type ColumnImportances } from '../analysis/importance.ts';
import type { Probe } from '../analysis/probe.ts';
import { variableNamed } from '../analysis/variables.ts';
import { importancePlot } from '../plots/bars.ts';
import { partialDependencePlot } from '../plots/dependence.ts';
import { counted } from '../text.ts';
import { figure, grid, markup, named, section, type Content } from './html.ts';

const MOST_DEPENDENCES = 5;
const MOST_IMPORTANCES = 10;
/** A column with less than this share of the first one's importance has a flat curve. */
const LEAST_SHARE = 0.005;

function topDependences(probe: Probe, { columns }: ColumnImportances): PartialDependence[] {
  const found: PartialDependence[] = [];
  for (const { name, importance } of columns) {
    if (found.length === MOST_DEPENDENCES || importance <= LEAST_SHARE * columns[0].importance) break;
    try {
      const dependence = dependenceOf(probe, variableNamed(probe, name));
      if (dependence) found.push(dependence);
    } catch (error) {
      // The model refuses some row with one of the values, so this column has no curve.
      if (!(error instanceof KindlingError)) throw error;
    }
  }
  return found;
}

export async function influenceSection(probe: Probe): Promise<Content> {
  const heading = 'What drives the predictions';
  const importances = await importancesOf(probe).catch((error: unknown) => {
    // A sample may be too poor to score, as when no row of it has an event.
    if (error instanceof KindlingError) return error;
    throw error;
  });
  if (importances instanceof KindlingError)
    return section(heading, markup`<p>This could not be measured. ${importances.message}</p>`);
  const { columns, untried } = importances;
  const shown = columns.slice(0, MOST_IMPORTANCES);
  const hidden = columns.length - shown.length;
  const remarks = [
    'How much worse the model gets when one column is shuffled. Columns that say the same thing cover for each other, and so look smaller.',
    hidden > 0 && ` Not shown: ${counted(hidden, 'column')} with less effect.`,
    untried > 0 && ` Not tried: ${counted(untried, 'column')}.`,
  ];
  const figures = [
    figure('Which columns matter', await importancePlot({ ...importances, columns: shown }), remarks),
  ];
  const dependences = topDependences(probe, importances);
  for (const dependence of dependences) {
    const { name, kind } = dependence;
    const value = { number: 'this value', date: 'this date', category: 'this category' }[kind];
    figures.push(
      figure(
        markup`The effect of ${named(name)}`,
        await partialDependencePlot(dependence, dependences),
        `The average prediction if every row had ${value}, and the other columns stayed as they are.`,
      ),
    );
  }
  return section(
    heading,
    markup`<p class="aside">These show what the model relies on, which need not be what causes the outcome.</p>`,
    grid(figures),
  );
}
