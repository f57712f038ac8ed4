import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

const LIBRARIES = ['python=3.12', 'scikit-learn', 'lightgbm', 'py-xgboost=*=cpu*', 'pyarrow', 'pandas'];
const SPARK = ['pyspark=4.1.2', 'openjdk=17'];

/** A Python with the peers: the one that KINDLING_PYTHON names, or one installed from conda-forge into `.peers`. */
export function peerPython(withSpark: boolean = false): string {
  if (process.env.KINDLING_PYTHON) return process.env.KINDLING_PYTHON;
  const prefix = join(WORKSPACE_ROOT, '.peers', withSpark ? 'all' : 'libraries');
  const python = join(prefix, 'bin', 'python');
  if (existsSync(python)) return python;
  console.error(`Installing the peers from conda-forge into ${prefix}`);
  try {
    execFileSync(
      'micromamba',
      ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', ...LIBRARIES, ...(withSpark ? SPARK : [])],
      { stdio: 'inherit' },
    );
  } catch (cause) {
    throw new Error(
      `Could not install the peers. Install micromamba, or set KINDLING_PYTHON to a Python that has ${LIBRARIES.slice(1).join(', ')}.`,
      { cause },
    );
  }
  return python;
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
