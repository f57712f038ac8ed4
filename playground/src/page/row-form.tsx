import { formatNumber } from '@kindling-ml/core';
import type { JSX } from 'preact';
import { useEffect, useId, useState } from 'preact/hooks';
import type { ExampleRow, RowField, RowPrediction } from '../worker/row-trial.ts';
import type { TrainedModel } from '../worker/workbench.ts';
import { workbench } from './workbench.ts';

interface CellProps {
  readonly field: RowField;
  readonly text: string;
  onText(text: string): void;
}

function CellInput({ field, text, onText }: CellProps): JSX.Element {
  const id = useId();
  return (
    <div>
      <label for={id}>
        <bdi>{field.name}</bdi>
      </label>
      <input
        id={id}
        list={field.suggestions.length > 0 ? `${id}-values` : undefined}
        value={text}
        placeholder="missing"
        readOnly={!field.isEditable}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={(event) => onText(event.currentTarget.value)}
      />
      <datalist id={`${id}-values`}>
        {field.suggestions.map((value) => (
          <option value={value} />
        ))}
      </datalist>
    </div>
  );
}

function Bar({ name, share, text }: { name: string; share: number; text: string }): JSX.Element {
  return (
    <li>
      <bdi>{name}</bdi> <span>{text}</span>
      <div class={share < 0 ? 'bar against' : 'bar'} style={{ width: `${100 * Math.abs(share)}%` }} />
    </li>
  );
}

/** Rounding never makes a class look certain or impossible. */
function percentage(probability: number): string {
  if (probability > 0.999 && probability < 1) return '>99.9%';
  return probability > 0 && probability < 0.001 ? '<0.1%' : `${(100 * probability).toFixed(1)}%`;
}

function Details({ classes, reasons }: RowPrediction): JSX.Element {
  return (
    <>
      {classes.length > 0 && (
        <ul class="bars" aria-label="Probabilities">
          {classes.map(({ name, probability }) => (
            <Bar name={name} share={probability} text={percentage(probability)} />
          ))}
        </ul>
      )}
      {reasons.length > 0 && (
        <>
          <h3>What moved its score most</h3>
          <ul class="bars" aria-label="Reasons">
            {reasons.map(({ column, effect }) => (
              <Bar
                name={column}
                share={effect / Math.abs(reasons[0].effect)}
                text={`${effect > 0 ? '+' : ''}${formatNumber(effect, 3)}`}
              />
            ))}
          </ul>
        </>
      )}
    </>
  );
}

/** The model's answer for a row, or the reason that it has none. */
function usePrediction(row: ExampleRow | undefined): RowPrediction | Error | undefined {
  const [outcome, setOutcome] = useState<RowPrediction | Error>();
  useEffect(() => {
    let isCurrent = true;
    const show = (result: RowPrediction | Error | undefined): void => void (isCurrent && setOutcome(result));
    if (row) workbench.predict(row).then(show, show);
    return () => void (isCurrent = false);
  }, [row]);
  return outcome;
}

export function RowForm({ model }: { model: TrainedModel }): JSX.Element {
  const [row, setRow] = useState<ExampleRow & { isEdited?: boolean }>();
  const outcome = usePrediction(row);
  const showRow = (index: number): void => void workbench.example(index).then(setRow);
  useEffect(() => showRow(0), [model]);
  if (!row) return <div class="card" />;
  return (
    <div class="row-trial">
      <div class="card">
        <div class="heading">
          <h2>
            Row {(row.index + 1).toLocaleString('en-US')}
            {row.isEdited && ', edited'}
          </h2>
          <button type="button" onClick={() => showRow(Math.floor(Math.random() * model.numRows))}>
            Another row
          </button>
        </div>
        <div class="cells">
          {model.fields.map((field, i) => (
            <CellInput
              field={field}
              text={row.texts[i]}
              onText={(text) => setRow({ ...row, texts: row.texts.with(i, text), isEdited: true })}
            />
          ))}
        </div>
      </div>
      <div class="card answer">
        <h3>
          Predicted <bdi>{model.label}</bdi>
        </h3>
        <output class={outcome instanceof Error ? 'refusal' : ''}>
          {outcome instanceof Error
            ? outcome.message
            : typeof outcome?.prediction === 'number'
              ? formatNumber(outcome.prediction, 5)
              : outcome?.prediction}
        </output>
        {!row.isEdited && row.label !== '' && (
          <small>
            The table has <bdi>{row.label}</bdi>. The model was trained on this row.
          </small>
        )}
        {outcome && !(outcome instanceof Error) && <Details {...outcome} />}
      </div>
    </div>
  );
}
