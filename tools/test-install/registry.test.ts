// What a user gets from a release, in empty folders outside the workspace.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from '../build/workspace.ts';
import { scratchFolder } from '../test/scratch.ts';
import { testJourneys } from './journeys.ts';
import { Project } from './project.ts';
import { releaseCopy } from './release.ts';
import { startRegistry } from './throwaway-registry.ts';

const scratch = scratchFolder();
const registry = await startRegistry(scratch);
beforeAll(() => releaseCopy(join(scratch, 'release'), registry.url));
afterAll(() => registry.close());

async function published(name) {
  return (await fetch(`${registry.url}${name}/latest`)).json();
}

/** Kindling's scope comes from the throwaway registry, and other libraries from the usual one. */
async function projectWith(name, ...specs) {
  const project = new Project(join(scratch, name));
  project.write('.npmrc', `@kindling-ml:registry=${registry.url}\n`);
  await project.install(...specs);
  return project;
}

describe.each(packageFolders().map((folder) => manifestOf(folder).name))('%s', (name) => {
  let manifest, tarball, unpacked;
  const textOf = (file) => unpacked.readFile(`/node_modules/${name}/${file}`);
  beforeAll(async () => {
    manifest = await published(name);
    tarball = await (await fetch(manifest.dist.tarball)).arrayBuffer();
    unpacked = createPackageFromTarballData(new Uint8Array(tarball));
  });

  test('takes the next minor version, and pins the others to it', () => {
    const [major, minor] = manifestOf(join(WORKSPACE_ROOT, 'packages/core')).version.split('.');
    const pins = Object.entries({ ...manifest.dependencies, ...manifest.peerDependencies })
      .filter(([other]) => other.startsWith('@kindling-ml/'))
      .map(([, range]) => range);
    const next = `${major}.${Number(minor) + 1}.0`;
    expect(new Set([manifest.version, ...pins])).toEqual(new Set([next]));
  });

  test('carries its licence and README, and declares all that it imports', () => {
    expect(textOf('LICENSE')).toBe(readFileSync(join(WORKSPACE_ROOT, 'LICENSE'), 'utf8'));
    expect(textOf('README.md')).toContain(`# ${name}`);
    const imported = unpacked
      .listFiles(`/node_modules/${name}/dist/`)
      .filter((file) => /\.[jt]s$/.test(file))
      .flatMap((file) => ts.preProcessFile(unpacked.readFile(file)).importedFiles)
      .flatMap(({ fileName }) => /^(?!node:)(@[\w-]+\/)?\w[\w-]*/.exec(fileName)?.[0] ?? []);
    const declared = { ...manifest.dependencies, ...manifest.peerDependencies };
    expect(imported.filter((other) => !(other in declared))).toEqual([]);
  });

  test('publint finds nothing', async () => {
    const { messages, pkg } = await publint({ pack: { tarball } });
    expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
  });

  test('attw finds nothing, but that it is an ES module', async () => {
    const { types, problems } = await checkPackage(unpacked);
    expect(types).toEqual({ kind: 'included' });
    // attw models Node 16, which cannot require one.
    expect(problems.filter(({ kind }) => kind !== 'CJSResolvesToESM')).toEqual([]);
  });
});

test('bundled libraries keep their licences', async () => {
  const project = await projectWith('licences', '@kindling-ml/metrics');
  const file = join(project.folder, 'node_modules/@kindling-ml/metrics/dist/THIRD-PARTY-LICENSES.txt');
  expect(readFileSync(file, 'utf8')).toMatch(/@stdlib\/math-base-special-betainc[^]*Boost Software License/);
});

describe('a family alone', () => {
  const BAYES = "registry.create('NaiveBayes')";
  // The first and last training rows must get `outputs`, by default their labels. Those that wrap a classifier get naive Bayes.
  const FAMILIES = {
    bayes: { stage: BAYES },
    evaluation: {
      stage: `registry.create('CrossValidator', { estimator: ${BAYES}, estimatorParamMaps: [{ smoothing: 1 }], evaluator: registry.create('MulticlassClassificationEvaluator') })`,
      others: ['bayes'],
    },
    factorization: { stage: "registry.create('FMClassifier', { stepSize: 0.1 })" },
    features: { stage: "registry.create('MinMaxScaler', { inputCol: 'features', outputCol: 'scaled' })" },
    isotonic: { stage: "registry.create('IsotonicRegression')" },
    linear: { stage: "registry.create('LogisticRegression', { regParam: 0.1 })" },
    multiclass: { stage: `registry.create('OneVsRest', { classifier: ${BAYES} })`, others: ['bayes'] },
    neural: { stage: "registry.create('MultilayerPerceptronClassifier', { layers: [2, 3, 2] })" },
    survival: {
      stage: "registry.create('AFTSurvivalRegression', { labelCol: 'time' })",
      outputs: [expect.closeTo(1, 1), expect.closeTo(Math.exp(0.39), 1)],
    },
    trees: { stage: "registry.create('GBTClassifier')" },
  };

  test('every family is tried', () => {
    const families = packageFolders().filter((folder) => './register' in manifestOf(folder).exports);
    expect(Object.keys(FAMILIES)).toEqual(families.map((folder) => basename(folder)));
  });

  test.each(Object.entries(FAMILIES))(
    '%s trains by name on threads, and names the package of what it lacks',
    async (family, { stage, others = [], outputs = [0, 1] }) => {
      const scoped = [family, ...others].map((name) => `@kindling-ml/${name}`);
      const [absent, home] = family === 'trees' ? ['LinearSVC', 'linear'] : ['GBTRegressor', 'trees'];
      const project = await projectWith(family, ...scoped, '@kindling-ml/frame');
      const result = await project.evaluate(
        'fit.mjs',
        `
        import { threads } from '@kindling-ml/compute';
        import { registry } from '@kindling-ml/core';
        import { DataFrame } from '@kindling-ml/frame';
        ${scoped.map((name) => `import '${name}/register';`).join('\n')}

        let workers = 0;
        process.on('worker', () => workers++);
        const rows = Array.from({ length: 40 }, (_, i) => ({
          features: [i / 10, Math.abs(4 - i / 10 + (i % 3) / 10)],
          label: Number(i >= 20),
          time: Math.exp(i / 100 + (-1) ** i / 100),
          censor: 1,
        }));
        const model = await ${stage}.fit(DataFrame.fromRows(rows), { engine: threads({ workers: 2 }) });
        const outputs = [rows[0], rows[39]].map((row) => model.predictRow(row)).map((row) => row.prediction ?? row.scaled.values[0]);
        let advice;
        try { registry.create('${absent}'); } catch (error) { advice = error.message; }
        console.log(JSON.stringify({ workers, outputs, advice }));`,
      );
      expect(result).toEqual({
        workers: 2,
        outputs,
        advice: expect.stringContaining(`npm install @kindling-ml/${home}`),
      });
    },
  );
});

describe('kindling-ml', () => {
  let project;
  // The name has no scope to send to the throwaway registry, so it is installed by its address there.
  beforeAll(async () => {
    project = await projectWith('whole', (await published('kindling-ml')).dist.tarball);
  });

  testJourneys(() => project, ['nodenext', 'bundler']);

  describe("with a stranger's plugin", () => {
    beforeAll(() =>
      project.install(
        '--install-links',
        join(import.meta.dirname, 'fixtures/kindling-midrange'),
        '@kindling-ml/testkit',
      ),
    );

    test('discover finds it, and it keeps the contract, trains on threads, saves and loads', async () => {
      const result = await project.evaluate(
        'plugin.mjs',
        `
        import { checkEstimator } from '@kindling-ml/testkit';
        import { DataFrame, discover, loadModel, registry, saveModel, threads } from 'kindling-ml';

        const before = registry.has('Midrange');
        const found = await discover();
        const data = DataFrame.fromColumns({ features: [1, 2, 3], label: [2, 3, 10] });
        const model = await registry.create('Midrange').fit(data, { engine: threads({ workers: 2 }) });
        await saveModel(model, 'midrange.kindling');
        const prediction = (await loadModel('midrange.kindling')).predict(0);
        console.log(JSON.stringify({ before, found, threads: model.threads, prediction, checks: await checkEstimator('Midrange') }));`,
      );
      expect(result).toMatchObject({ before: false, prediction: 6 });
      expect(result.found).toContain('kindling-midrange');
      expect(new Set(result.threads.filter((id) => id > 0)).size).toBe(2);
      expect(result.checks).toContain('engines agree');
    });

    test('the command lists it, trains with it and predicts', async () => {
      project.write('table.csv', `x,y\n${Array.from({ length: 21 }, (_, i) => `${i % 4},${i}\n`).join('')}`);
      expect(await project.kindling('algorithms')).toContain('Midrange');
      await project.kindling(
        'train table.csv --label y --algorithm Midrange --workers 2 --out table.kindling',
      );
      expect(await project.kindling('predict table.kindling table.csv')).toMatch(/^x,y,prediction\n0,0,10\n/);
    });
  });
});
