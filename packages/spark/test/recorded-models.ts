import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import '@kindling-ml/bayes/register';
import type { Row, Transformer } from '@kindling-ml/core';
import '@kindling-ml/evaluation/register';
import '@kindling-ml/factorization/register';
import '@kindling-ml/features/register';
import { DataFrame } from '@kindling-ml/frame';
import '@kindling-ml/isotonic/register';
import '@kindling-ml/linear/register';
import '@kindling-ml/multiclass/register';
import '@kindling-ml/neural/register';
import '@kindling-ml/survival/register';
import '@kindling-ml/trees/register';
import { afterAll, expect } from 'vitest';

type PlainRow = Record<string, unknown>;

/** What fixtures/record-models.py packs. */
export interface Recording {
  version: string;
  rows: Row[];
  expected: Record<string, PlainRow[]>;
  importances: Record<string, number[]>;
  files: Record<string, string>;
}

export function recording(major: number): Recording {
  const packed = readFileSync(new URL(`fixtures/spark-${major}.json.br`, import.meta.url));
  return JSON.parse(brotliDecompressSync(packed).toString());
}

/** Gives new paths in a folder that lasts as long as the calling file's tests. */
export function scratchPaths(): () => string {
  const folder = mkdtempSync(join(tmpdir(), 'kindling-models-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let count = 0;
  return () => join(folder, String(count++));
}

export function unpack({ files }: Recording, name: string, folder: string): string {
  for (const [path, bytes] of Object.entries(files)) {
    if (!path.startsWith(`${name}/`)) continue;
    const file = join(folder, path.slice(name.length));
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, bytes, 'latin1');
  }
  return folder;
}

/** The columns that a model adds, with vectors as lists. */
export function outputsOf(model: Transformer, rows: readonly Row[]): PlainRow[] {
  const plain = (cell: unknown) => (cell as { toArray?(): number[] } | null)?.toArray?.() ?? cell;
  const scored = model.transform(DataFrame.fromRows(rows)).toRows();
  return scored.map((row) => Object.fromEntries(model.outputColumns.map((name) => [name, plain(row[name])])));
}

function near(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(near);
  if (typeof value === 'number' && Number.isFinite(value))
    return expect.closeTo(value, 9 - Math.ceil(Math.log10(1 + Math.abs(value))));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, near(member)]));
}

/** Everything in `expected` is in `actual`, with numbers equal to about nine digits. */
export function expectSame(actual: unknown, expected: readonly unknown[]): void {
  expect(expected.length).toBeGreaterThan(0);
  expect(actual).toMatchObject(near(expected) as unknown[]);
}
