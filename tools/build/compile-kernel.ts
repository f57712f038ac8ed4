import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { WORKSPACE_ROOT } from './workspace.ts';

const CACHE = join(WORKSPACE_ROOT, 'node_modules', '.cache', 'kernels');

// The caller owns the memory. Constants must fit in its first page, below the arrays of a Workspace.
const FLAGS = [
  ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--noAssert'],
  ...['--enable', 'simd', '--runtime', 'stub', '--use', 'abort='],
  ...['--importMemory', '--noExportMemory', '--initialMemory', '1'],
];

/** Every file that a kernel's imports reach counts towards its cache key. */
function cacheKey(file: string): string {
  const hash = createHash('sha256').update(FLAGS.join(' '));
  hash.update(readFileSync(join(WORKSPACE_ROOT, 'node_modules', 'assemblyscript', 'package.json')));
  const reached = new Set([file]);
  for (const source of reached) {
    const text = readFileSync(source, 'utf8');
    hash.update(text);
    for (const [, path] of text.matchAll(/\b(?:from|import) ['"](\.[^'"]+)/g))
      reached.add(join(dirname(source), `${path}.ts`));
  }
  return hash.digest('hex');
}

/** Compiles one AssemblyScript file to SIMD WebAssembly. */
export async function compileKernel(file: string): Promise<Buffer> {
  const cached = join(CACHE, `${cacheKey(file)}.wasm`);
  if (!existsSync(cached)) {
    const { main } = await import('assemblyscript/asc');
    const draft = `${cached}.${crypto.randomUUID()}`;
    mkdirSync(CACHE, { recursive: true });
    const { error, stderr } = await main([file, '--outFile', 'kernel.wasm', ...FLAGS], {
      writeFile: (_name, contents) => writeFileSync(draft, contents),
    });
    if (error) throw new Error(`${file} does not compile:\n${stderr.toString()}`);
    renameSync(draft, cached);
  }
  return readFileSync(cached);
}
