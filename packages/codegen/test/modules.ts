// Runs and type-checks exported modules as a user's project would.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DenseVector, SparseVector } from '@kindling-ml/core';
import { afterAll, expect } from 'vitest';
import { exportModule } from '../src/index.ts';

const require = createRequire(import.meta.url);
const ts = require('typescript');
const folder = mkdtempSync(join(tmpdir(), 'kindling-codegen-'));
afterAll(() => rmSync(folder, { recursive: true }));

const STRICTEST = {
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  noImplicitReturns: true,
  noPropertyAccessFromIndexSignature: true,
  exactOptionalPropertyTypes: true,
  erasableSyntaxOnly: true,
  isolatedModules: true,
  isolatedDeclarations: true,
  declaration: true,
  // No DOM and no Node, so that a use of either one's globals is an error.
  target: ts.ScriptTarget.ES2020,
  lib: ['lib.es2020.d.ts'],
  types: [],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  allowJs: true,
  skipLibCheck: true,
};

let fileCount = 0;
const unchecked = [];

export function save(text, extension) {
  const file = join(folder, `module${fileCount++}.${extension}`);
  writeFileSync(file, text);
  return file;
}

export function typeErrors(files, options = {}) {
  const program = ts.createProgram(files, { ...STRICTEST, ...options });
  return [...program.getSyntacticDiagnostics(), ...program.getSemanticDiagnostics()].map(
    ({ file, start, messageText }) =>
      `${ts.flattenDiagnosticMessageText(messageText, ' ')} at: ${file?.text.slice(start, start + 80)}`,
  );
}

/** The JavaScript form of a model, loaded by Node itself. Its TypeScript form waits for `expectAllToTypeCheck`. */
export function exported(model) {
  unchecked.push(save(exportModule(model), 'ts'));
  return require(save(exportModule(model, { format: 'js' }), 'mjs'));
}

/** The TypeScript form, compiled and loaded. */
export function compiled(model) {
  const { outputText } = ts.transpileModule(exportModule(model), {
    compilerOptions: { target: STRICTEST.target, module: STRICTEST.module },
  });
  return require(save(outputText, 'mjs'));
}

export function expectAllToTypeCheck() {
  expect(unchecked.length).toBeGreaterThan(0);
  expect(typeErrors(unchecked.splice(0))).toEqual([]);
}

function isClose(actual, wanted) {
  if (wanted instanceof DenseVector || wanted instanceof SparseVector) {
    const vector = Array.isArray(actual)
      ? actual
      : new SparseVector(actual.size, actual.indices, actual.values).toArray();
    return Array.isArray(actual) === wanted instanceof DenseVector && isClose(vector, wanted.toArray());
  }
  if (Array.isArray(wanted))
    return actual.length === wanted.length && wanted.every((entry, i) => isClose(actual[i], entry));
  return (
    Object.is(actual, wanted) ||
    actual === wanted ||
    (typeof wanted === 'number' && Math.abs(actual - wanted) <= 1e-12)
  );
}

function attempt(run) {
  try {
    return { outputs: run() };
  } catch (error) {
    if (!error.code) throw error;
    return { error };
  }
}

/** Each row gets the outputs of `predictRow`, or is refused by both. Returns the names of the outputs. */
export function expectSameAsLibrary(model, rows, module = exported(model)) {
  let names;
  for (const row of rows) {
    const [actual, wanted] = [attempt(() => module.predict(row)), attempt(() => model.predictRow(row))];
    if (Boolean(actual.error) !== Boolean(wanted.error))
      expect({ row, ...actual }).toEqual({ row, ...wanted });
    if (wanted.error) continue;
    names = Object.keys(actual.outputs);
    for (const name of names) {
      if (!isClose(actual.outputs[name], wanted.outputs[name]))
        expect(actual.outputs[name]).toStrictEqual(wanted.outputs[name]);
    }
  }
  expect(names?.length).toBeGreaterThan(0);
  return names;
}
