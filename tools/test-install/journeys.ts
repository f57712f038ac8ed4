// What must work however kindling-ml was installed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { Project } from './project.ts';

const TOUR = readFileSync(join(import.meta.dirname, 'fixtures/tour.mts'), 'utf8');
const TOUR_RESULT = { workers: 2, y: expect.closeTo(201, 6), sizes: ['small', 'large'], hasPlots: true };

export function testJourneys(
  installed: () => Project,
  resolutions: readonly ('nodenext' | 'bundler')[],
): void {
  test('the command trains, reports and predicts', async () => {
    const project = installed();
    const lines = Array.from({ length: 60 }, (_, x) => `${x},${x < 30 ? 'small' : 'large'}\n`);
    project.write('sizes.csv', `x,size\n${lines.join('')}`);
    project.write('new.csv', 'x\n1\n58\n');
    await project.kindling(
      'train sizes.csv --label size --algorithm GBTClassifier --workers 2 --out m.kindling --report m.html',
    );
    expect(readFileSync(join(project.folder, 'm.html'), 'utf8')).toContain('<svg');
    expect(await project.kindling('predict m.kindling new.csv')).toBe('x,prediction\n1,small\n58,large\n');
  });

  test.each([
    ['import', 'mjs', 'esm'],
    ['require', 'cjs', 'cjs'],
  ] as const)('a program runs with %s', async (_, extension, format) => {
    const { outputFiles } = await build({ stdin: { contents: TOUR, loader: 'ts' }, format, write: false });
    expect(await installed().evaluate(`tour.${extension}`, outputFiles[0].text)).toEqual(TOUR_RESULT);
  });

  test.each(resolutions)('a program and the declarations type-check under %s', async (moduleResolution) => {
    const project = installed();
    const files = ['tour.mts', 'tour.cts'];
    for (const file of files) project.write(file, TOUR);
    const compilerOptions = {
      module: moduleResolution === 'bundler' ? 'preserve' : moduleResolution,
      moduleResolution,
      target: 'es2022',
      strict: true,
      noEmit: true,
      skipDefaultLibCheck: true,
      typeRoots: [join(WORKSPACE_ROOT, 'node_modules/@types')],
      types: ['node'],
    };
    project.write('tsconfig.json', JSON.stringify({ compilerOptions, files }));
    expect(await project.run(process.execPath, join(WORKSPACE_ROOT, 'node_modules/typescript/bin/tsc'))).toBe(
      '',
    );
  });

  test.each([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ] as const)('a program runs as one minified %s file from esbuild', async (format, extension) => {
    const { folder } = installed();
    const { outputFiles, warnings } = await build({
      stdin: { contents: TOUR, loader: 'ts', resolveDir: folder },
      bundle: true,
      minify: true,
      platform: 'node',
      format,
      write: false,
    });
    expect(warnings).toEqual([]);
    const elsewhere = new Project(`${folder}-${format}-bundle`);
    expect(await elsewhere.evaluate(`tour.${extension}`, outputFiles[0].text)).toEqual(TOUR_RESULT);
  });
}
