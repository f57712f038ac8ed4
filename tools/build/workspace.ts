import { fileURLToPath } from 'node:url';

export const WORKSPACE_ROOT: string = fileURLToPath(new URL('../..', import.meta.url));

/** Export conditions under which a workspace package resolves to its TypeScript source. */
export const SOURCE_CONDITIONS: string[] = ['kindling-source', 'import', 'default'];
