import { registry, type AlgorithmDescription } from 'kindling-ml';
import { formValues, type FormField, type FormTexts } from '../forms.ts';

const TASKS: readonly string[] = ['classification', 'regression', 'survival'];

/** The params that name a column of the table. The other columns are wired by the pipeline. */
const TABLE_COLUMN_PARAMS = ['weightCol', 'offsetCol', 'censorCol', 'validationIndicatorCol'];

export interface AlgorithmForm extends Pick<AlgorithmDescription, 'name' | 'summary' | 'task'> {
  readonly fields: readonly FormField[];
}

function isPlainClassifier({ kind, params }: AlgorithmDescription): boolean {
  return kind === 'estimator' && params.every((param) => param.kind !== 'stage');
}

function fieldsOf(algorithm: string): FormField[] {
  const classifiers = registry.list({ task: 'classification' }).filter(isPlainClassifier);
  return registry
    .describe(algorithm)
    .params.filter(({ name }) => !name.endsWith('Col') || TABLE_COLUMN_PARAMS.includes(name))
    .map((param) =>
      param.kind === 'stage' ? { ...param, choices: classifiers.map(({ name }) => name) } : param,
    );
}

/** Every registered algorithm that learns a label, with a field for each of its params. */
export function algorithmForms(): AlgorithmForm[] {
  return registry
    .list()
    .filter(({ kind, task }) => kind === 'estimator' && TASKS.includes(task))
    .map(({ name, summary, task }) => ({ name, summary, task, fields: fieldsOf(name) }));
}

/** An algorithm's form, as options of `autoFit`. */
export function algorithmOptions(
  algorithm: string,
  texts: FormTexts,
): { algorithm: string; params: Record<string, unknown>; weight?: string } {
  const fields = fieldsOf(algorithm);
  const { weightCol, ...params } = formValues(fields, texts);
  for (const { name, kind } of fields)
    if (kind === 'stage' && name in params) params[name] = registry.create(params[name] as string);
  return { algorithm, params, weight: weightCol as string | undefined };
}
