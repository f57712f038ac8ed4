import { proxy } from 'comlink';
import type { Progress } from 'kindling-ml';
import { useRef, useState } from 'preact/hooks';
import type { FormTexts } from '../forms.ts';
import type { TableView } from '../worker/table-view.ts';
import type { TrainedModel, TrainingPlan } from '../worker/workbench.ts';
import { workbench } from './workbench.ts';

interface SessionState {
  readonly file?: File;
  readonly table?: TableView;
  readonly model?: TrainedModel;
  readonly activity?: 'reading' | 'training' | 'stopping';
  /** The steps so far of the stage that is at work. */
  readonly steps?: readonly Progress[];
  readonly failure?: { readonly title: string; readonly message: string };
  /** What last came to pass, for a screen reader. */
  readonly news?: string;
}

export interface Session extends SessionState {
  open(file: File, texts: FormTexts): Promise<void>;
  train(plan: TrainingPlan): Promise<void>;
  cancel(): void;
}

function withStep(steps: readonly Progress[], step: Progress): Progress[] {
  const last = steps.at(-1);
  return last?.algorithm === step.algorithm && last.iteration < step.iteration ? [...steps, step] : [step];
}

/** The open table, its model, and what is being done with them. */
export function useSession(): Session {
  const [state, setState] = useState<SessionState>({});
  const latestJob = useRef(0);

  /** Runs a job whose changes count only until a later job starts. */
  async function run(
    failureTitle: string,
    job: (change: (changes: SessionState) => void) => Promise<SessionState>,
  ): Promise<void> {
    const id = ++latestJob.current;
    const change = (changes: SessionState): void => {
      if (id === latestJob.current) setState((before) => ({ ...before, ...changes }));
    };
    change({ failure: undefined, news: undefined, steps: undefined });
    const outcome = await job(change).catch(({ message }: Error) => ({
      failure: { title: failureTitle, message },
    }));
    change({ ...outcome, activity: undefined });
  }

  return {
    ...state,
    open: (file, texts) =>
      run('The file could not be read', async (change) => {
        change({ file, table: undefined, model: undefined, activity: 'reading' });
        const table = await workbench.open(file, texts);
        return { table, news: `Read ${file.name}.` };
      }),
    train: (plan) =>
      run('The model could not be trained', async (change) => {
        change({ activity: 'training' });
        let steps: Progress[] = [];
        const onProgress = (step: Progress): void => change({ steps: (steps = withStep(steps, step)) });
        const model = await workbench.train(plan, proxy(onProgress));
        return model ? { model, news: `Trained ${model.algorithm}.` } : { news: 'Training was cancelled.' };
      }),
    cancel(): void {
      setState((before) => ({ ...before, activity: 'stopping' }));
      void workbench.cancel();
    },
  };
}
