import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { AUTOMATIC_FIELDS, type FormTexts } from '../forms.ts';
import type { AlgorithmForm } from '../worker/algorithms.ts';
import { ChangedCount, Fields } from './fields.tsx';
import { SAMPLES } from './samples.ts';
import type { Session } from './use-session.ts';
import { workbench } from './workbench.ts';

const AUTOMATIC: Omit<AlgorithmForm, 'task'> = {
  name: '',
  summary: 'Compares several models by cross-validation, and keeps the best.',
  fields: AUTOMATIC_FIELDS,
};

interface LabelStepProps {
  readonly columns: readonly string[];
  readonly label: string;
  readonly ignore: readonly string[];
  onLabel(label: string): void;
  onIgnore(ignore: readonly string[]): void;
}

function LabelStep({ columns, label, ignore, onLabel, onIgnore }: LabelStepProps): JSX.Element {
  const toggle = (name: string): void =>
    onIgnore(ignore.includes(name) ? ignore.filter((other) => other !== name) : [...ignore, name]);
  return (
    <section class="step">
      <h2>
        <label for="label">Column to predict</label>
      </h2>
      <select
        id="label"
        disabled={columns.length === 0}
        value={label}
        onChange={(event) => onLabel(event.currentTarget.value)}
      >
        {columns.length === 0 && <option value="">Choose a table first</option>}
        {columns.map((name) => (
          <option value={name}>{name}</option>
        ))}
      </select>
      {columns.length > 0 && (
        <details>
          <summary>
            Leave columns out <ChangedCount count={ignore.length} />
          </summary>
          <div class="checks">
            {columns
              .filter((name) => name !== label)
              .map((name) => (
                <label key={name}>
                  <input type="checkbox" checked={ignore.includes(name)} onChange={() => toggle(name)} />
                  <bdi>{name}</bdi>
                </label>
              ))}
          </div>
        </details>
      )}
    </section>
  );
}

interface AlgorithmStepProps {
  readonly algorithm: string;
  readonly texts: FormTexts;
  onChange(algorithm: string, texts: FormTexts): void;
}

function AlgorithmStep({ algorithm, texts, onChange }: AlgorithmStepProps): JSX.Element {
  const [forms, setForms] = useState<readonly AlgorithmForm[]>([]);
  useEffect(() => void workbench.algorithms().then(setForms), []);
  const { summary, fields } = forms.find(({ name }) => name === algorithm) ?? AUTOMATIC;
  const tasks = [...new Set(forms.map(({ task }) => task))].sort();
  return (
    <section class="step">
      <h2>
        <label for="algorithm">Algorithm</label>
      </h2>
      <select id="algorithm" value={algorithm} onChange={(event) => onChange(event.currentTarget.value, {})}>
        <option value="">Automatic</option>
        {tasks.map((task) => (
          <optgroup label={task}>
            {forms
              .filter((form) => form.task === task)
              .map(({ name }) => (
                <option value={name}>{name}</option>
              ))}
          </optgroup>
        ))}
      </select>
      <small>{summary}</small>
      <details>
        <summary>
          Params <ChangedCount count={Object.values(texts).filter(Boolean).length} />
        </summary>
        <Fields fields={fields} texts={texts} onChange={(changed) => onChange(algorithm, changed)} />
      </details>
    </section>
  );
}

export function TrainingForm({ session }: { session: Session }): JSX.Element {
  const { file, table, activity } = session;
  const columns = table?.columns.map(({ name }) => name) ?? [];
  const [label, setLabel] = useState('');
  const [ticked, setTicked] = useState<readonly string[]>([]);
  const [choice, setChoice] = useState({ algorithm: '', texts: {} as FormTexts });
  useLayoutEffect(() => {
    const likely = table?.columns.findLast(({ type }) => type !== 'vector' && type !== 'date');
    setLabel(SAMPLES.find((sample) => sample.file === file)?.label ?? likely?.name ?? '');
    setTicked([]);
  }, [table]);
  const ignore = ticked.filter((name) => name !== label);
  const isTraining = activity === 'training' || activity === 'stopping';
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (!activity) void session.train({ label, ignore, ...choice });
      }}
    >
      <LabelStep columns={columns} label={label} ignore={ignore} onLabel={setLabel} onIgnore={setTicked} />
      <AlgorithmStep {...choice} onChange={(algorithm, texts) => setChoice({ algorithm, texts })} />
      <div class="train">
        {/* One button for both, so that the keyboard's focus stays where it is. */}
        <button
          class={isTraining ? '' : 'primary'}
          type={isTraining ? 'button' : 'submit'}
          disabled={!table}
          onClick={isTraining ? session.cancel : undefined}
        >
          {activity === 'stopping' ? 'Stopping…' : isTraining ? 'Cancel' : 'Train'}
        </button>
      </div>
    </form>
  );
}
