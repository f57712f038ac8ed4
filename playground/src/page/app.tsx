import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { DataStep } from './data-step.tsx';
import flame from './flame.svg';
import { ModelResult } from './model-result.tsx';
import { TablePreview } from './table-preview.tsx';
import { TrainingForm } from './training-form.tsx';
import { TrainingProgress } from './training-progress.tsx';
import { useSession, type Session } from './use-session.ts';

function Welcome(): JSX.Element {
  return (
    <div class="card welcome">
      <img src={flame} alt="" width="56" height="56" />
      <h2>From a table to a model</h2>
      <p>
        Drop a file anywhere on this page, or pick a sample. Kindling prepares the columns, compares linear
        models, forests and boosted trees, and explains the best on rows that it has never seen.
      </p>
    </div>
  );
}

function Output({ session }: { session: Session }): JSX.Element {
  const { file, table, model, activity, steps = [], failure } = session;
  const isTraining = activity === 'training' || activity === 'stopping';
  const section = useRef<HTMLElement>(null);
  // On a phone, and under a long form, this is out of sight.
  useEffect(() => {
    if (isTraining || failure) section.current?.scrollIntoView();
  }, [isTraining, failure]);
  return (
    <section class="output" aria-label="Results" ref={section}>
      {failure && (
        <div class="failure" role="alert">
          <h2>{failure.title}</h2>
          <p>{failure.message}</p>
        </div>
      )}
      {!file && <Welcome />}
      {activity === 'reading' && (
        <div class="card working">
          <h2>Reading the file</h2>
          <progress aria-label="Reading" />
        </div>
      )}
      {isTraining && <TrainingProgress steps={steps} />}
      {file && table && !model && <TablePreview name={file.name} table={table} />}
      {file && table && model && !isTraining && <ModelResult name={file.name} table={table} model={model} />}
    </section>
  );
}

export function App(): JSX.Element {
  const session = useSession();
  return (
    <>
      <header class="masthead">
        <h1>
          <img src={flame} alt="" width="28" height="28" /> Kindling <span>playground</span>
        </h1>
        <p>Everything runs in this tab. Your data is never sent anywhere.</p>
      </header>
      <main>
        <div class="card setup">
          <DataStep session={session} />
          <TrainingForm session={session} />
        </div>
        <Output session={session} />
      </main>
      <p class="unseen" role="status">
        {session.news}
      </p>
    </>
  );
}
