import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

const PYTHON = ['python=3.12', 'pyarrow', 'pandas'];
const LIBRARIES = ['scikit-learn', 'lightgbm', 'py-xgboost=*=cpu*'];
const SPARK = ['pyspark=4.1.2', 'openjdk=17'];

/** The Python that KINDLING_PYTHON names, or one with these packages from conda-forge, installed into `.peers`. */
function condaPython(folder: string, packages: readonly string[]): string {
  if (process.env.KINDLING_PYTHON) return process.env.KINDLING_PYTHON;
  const prefix = join(WORKSPACE_ROOT, '.peers', folder);
  const python = join(prefix, 'bin', 'python');
  if (existsSync(python)) return python;
  console.error(`Installing ${packages.join(', ')} from conda-forge into ${prefix}`);
  try {
    execFileSync(
      'micromamba',
      ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', ...PYTHON, ...packages],
      {
        stdio: 'inherit',
      },
    );
  } catch (cause) {
    throw new Error(
      `Could not install the peers. Install micromamba, or set KINDLING_PYTHON to a Python that has ${[...PYTHON.slice(1), ...packages].join(', ')}.`,
      { cause },
    );
  }
  return python;
}

/** A Python with the libraries that Kindling is compared with. */
export function peerPython(withSpark: boolean = false): string {
  return withSpark ? condaPython('all', [...LIBRARIES, ...SPARK]) : condaPython('libraries', LIBRARIES);
}

/** A Python with Spark and Java beside it. */
export function sparkPython(): string {
  return condaPython('spark', SPARK);
}

/** The environment for a peer: its own Java first, and OpenBLAS free to pick its best kernels. */
export function peerEnvironment(python: string): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OPENBLAS_'));
  return {
    ...Object.fromEntries(inherited),
    PYSPARK_PYTHON: python,
    PATH: dirname(python) + delimiter + process.env.PATH,
  };
}
