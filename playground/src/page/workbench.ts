import { wrap, type Remote } from 'comlink';
import WorkbenchWorker from '../worker/main.ts?worker&inline';
import type { Workbench } from '../worker/workbench.ts';

export const workbench: Remote<Workbench> = wrap(new WorkbenchWorker());
