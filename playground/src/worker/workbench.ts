import { autoFit, read, renderReport, type DataFrame, type Progress, type ReadOptions } from 'kindling-ml';
import { booleanWordsOf } from '../../../packages/kindling/src/cli/label-words.ts';
import { AUTOMATIC_FIELDS, READ_FIELDS, formValues, type FormTexts } from '../forms.ts';
import { algorithmForms, algorithmOptions, type AlgorithmForm } from './algorithms.ts';
import { RowTrial, type ExampleRow, type RowField, type RowPrediction } from './row-trial.ts';
import { viewOf, type TableView } from './table-view.ts';

/** Steps can come by the thousand each second, and the page needs far fewer. */
const PROGRESS_MILLISECONDS = 40;

export interface TrainingPlan {
  readonly label: string;
  readonly ignore: readonly string[];
  /** Empty to have one chosen. */
  readonly algorithm: string;
  readonly texts: FormTexts;
}

export interface TrainedModel {
  readonly label: string;
  readonly algorithm: string;
  readonly seconds: number;
  readonly numRows: number;
  /** A whole HTML page. */
  readonly report: string;
  /** What `saveModel` would write. */
  readonly file: Blob;
  readonly fields: readonly RowField[];
}

interface OpenTable {
  readonly file: File;
  readonly options: ReadOptions;
  readonly data: DataFrame;
}

function throttled(report: (progress: Progress) => void): (progress: Progress) => void {
  let last = -Infinity;
  return (progress) => {
    if (performance.now() - last < PROGRESS_MILLISECONDS) return;
    last = performance.now();
    report(progress);
  };
}

/** All that the page asks of the library. It lives in a worker, so that no step holds the page up. */
export class Workbench {
  #table: Promise<OpenTable> | undefined;
  #training: AbortController | undefined;
  #trial: RowTrial | undefined;

  algorithms(): AlgorithmForm[] {
    return algorithmForms();
  }

  /** Reads a file, in place of the last one and of its model. */
  async open(file: File, texts: FormTexts): Promise<TableView> {
    this.cancel();
    this.#trial = undefined;
    const options: ReadOptions = formValues(READ_FIELDS, texts);
    this.#table = read(file, options).then((data) => ({ file, options, data }));
    return viewOf((await this.#table).data);
  }

  /** Undefined if it was cancelled, in which case the last model stays. */
  async train(
    plan: TrainingPlan,
    onProgress: (progress: Progress) => void,
  ): Promise<TrainedModel | undefined> {
    if (!this.#table) throw new Error('Choose a table first.');
    const { signal } = (this.#training = new AbortController());
    const { file, options, data } = await this.#table;
    const { label, ignore, algorithm, texts } = plan;
    const started = performance.now();
    try {
      const result = await autoFit(data, {
        ...(algorithm ? algorithmOptions(algorithm, texts) : formValues(AUTOMATIC_FIELDS, texts)),
        label,
        ignore,
        booleanWords: await booleanWordsOf(file, options, data, label),
        signal,
        onProgress: throttled(onProgress),
        // The report shows them.
        onWarning: () => undefined,
      });
      const seconds = (performance.now() - started) / 1000;
      onProgress({ algorithm: 'Writing the report', iteration: 0, total: 0 });
      const report = await renderReport(result, { source: file.name });
      // Drawing never yields, so a request to cancel may still be in the queue.
      await new Promise((resolve) => setTimeout(resolve));
      signal.throwIfAborted();
      this.#trial = new RowTrial(result, data);
      return {
        label,
        algorithm: result.algorithm,
        seconds,
        numRows: data.numRows,
        report,
        file: new Blob([JSON.stringify(result.model), '\n']),
        fields: this.#trial.fields,
      };
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    }
  }

  cancel(): void {
    this.#training?.abort();
  }

  example(index: number): ExampleRow | undefined {
    return this.#trial?.example(index);
  }

  async predict(row: ExampleRow): Promise<RowPrediction | undefined> {
    return this.#trial?.predict(row);
  }
}
