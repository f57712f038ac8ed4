import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { TableView } from '../worker/table-view.ts';
import type { TrainedModel } from '../worker/workbench.ts';
import { ReportFrame } from './report-frame.tsx';
import { RowForm } from './row-form.tsx';
import { TablePreview } from './table-preview.tsx';

const TABS = ['Report', 'Try a row', 'Table'];
const STEP_BY_KEY: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1 };
/** Some browsers read a blob only after their user has chosen where to save it. */
const DOWNLOAD_MILLISECONDS = 60_000;

function download(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

function Tabs({ selected, onSelect }: { selected: number; onSelect(tab: number): void }): JSX.Element {
  const move = ({ key }: KeyboardEvent): void => {
    if (!STEP_BY_KEY[key]) return;
    const next = (selected + STEP_BY_KEY[key] + TABS.length) % TABS.length;
    onSelect(next);
    document.getElementById(`tab-${next}`)?.focus();
  };
  return (
    <div role="tablist" aria-label="The model" onKeyDown={move}>
      {TABS.map((title, tab) => (
        <button
          id={`tab-${tab}`}
          role="tab"
          aria-selected={tab === selected}
          aria-controls={`panel-${tab}`}
          tabIndex={tab === selected ? 0 : -1}
          onClick={() => onSelect(tab)}
        >
          {title}
        </button>
      ))}
    </div>
  );
}

interface ModelResultProps {
  /** Of the table's file. */
  readonly name: string;
  readonly table: TableView;
  readonly model: TrainedModel;
}

export function ModelResult({ name, table, model }: ModelResultProps): JSX.Element {
  const [selected, setSelected] = useState(0);
  const stem = name.replace(/\.\w+(\.gz)?$/, '');
  const panels = [
    <ReportFrame html={model.report} />,
    <RowForm model={model} />,
    <TablePreview name={name} table={table} />,
  ];
  return (
    <>
      <div class="card trained">
        <div>
          <h2>{model.algorithm}</h2>
          <small>Trained in {model.seconds.toFixed(1)} s</small>
        </div>
        <div class="actions">
          <button onClick={() => download(new Blob([model.report], { type: 'text/html' }), `${stem}.html`)}>
            Download report
          </button>
          <button class="primary" onClick={() => download(model.file, `${stem}.kindling`)}>
            Download model
          </button>
        </div>
      </div>
      <Tabs selected={selected} onSelect={setSelected} />
      {panels.map((panel, tab) => (
        <div id={`panel-${tab}`} role="tabpanel" aria-labelledby={`tab-${tab}`} hidden={tab !== selected}>
          {panel}
        </div>
      ))}
    </>
  );
}
