import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { READ_FIELDS, type FormTexts } from '../forms.ts';
import { ChangedCount, Fields } from './fields.tsx';
import { SAMPLES } from './samples.ts';
import { useDroppedFile } from './use-dropped-file.ts';
import type { Session } from './use-session.ts';

export function DataStep({ session }: { session: Session }): JSX.Element {
  const { file } = session;
  const [texts, setTexts] = useState<FormTexts>({});
  const choose = (chosen: File): void => {
    setTexts({});
    void session.open(chosen, {});
  };
  const isDraggedOver = useDroppedFile(choose);
  const sample = SAMPLES.find((each) => each.file === file);
  return (
    <section class="step">
      <h2>Choose a table</h2>
      {isDraggedOver && <div class="drop-cover">Drop the file to open it</div>}
      <label class="drop-zone">
        <input
          class="unseen"
          type="file"
          onChange={({ currentTarget: input }) => {
            if (input.files?.[0]) choose(input.files[0]);
            // So that the same file can be chosen again, once it has been mended.
            input.value = '';
          }}
        />
        <strong>{file && !sample ? <bdi>{file.name}</bdi> : 'Drop a file, or browse'}</strong>
        <small>CSV, JSON, Excel, Parquet or Arrow</small>
      </label>
      <div class="samples" role="group" aria-label="Samples">
        {SAMPLES.map((each) => (
          <button type="button" aria-pressed={each === sample} onClick={() => choose(each.file)}>
            <strong>{each.title}</strong> <small>{each.question}</small>
          </button>
        ))}
      </div>
      {sample && <small>Data: {sample.credit}, from vega-datasets.</small>}
      {file && !sample && (
        <details>
          <summary>
            Reading options <ChangedCount count={Object.values(texts).filter(Boolean).length} />
          </summary>
          <form
            onSubmit={(event) => {
              event.preventDefault();
              void session.open(file, texts);
            }}
          >
            <Fields fields={READ_FIELDS} texts={texts} onChange={setTexts} />
            <button>Read again</button>
          </form>
        </details>
      )}
    </section>
  );
}
