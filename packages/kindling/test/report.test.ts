import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BIN, cwd } from './built-command.ts';

const TABLE = `area,price\n${Array.from({ length: 60 }, (_, row) => `${row},${3 * row + (row % 7)}\n`).join('')}`;
writeFileSync(join(cwd, 'homes.csv'), TABLE);
const TRAIN = [BIN, 'train', 'homes.csv', '--label', 'price', '--algorithm', 'LinearRegression'];
const train = (...args) => spawnSync(process.execPath, [...TRAIN, ...args], { cwd, encoding: 'utf8' });

test('train --report writes a page with the whole program, and names it last', () => {
  const { status, stdout } = train('--out', 'a.kindling', '--report', 'a.html');
  expect(status).toBe(0);
  expect(stdout).toMatch(/Wrote the report to a\.html\n$/);
  const page = readFileSync(join(cwd, 'a.html'), 'utf8');
  expect(page).toMatch(/^<!doctype html>.*60 rows from homes\.csv.*<svg.*await read\(.*<\/html>\n$/s);
  expect(readdirSync(cwd).filter((name) => name.endsWith('.tmp'))).toEqual([]);
});

test('--json has the path of the report', () => {
  const { stdout } = train('--out', 'b.kindling', '--report', 'b.html', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ model: 'b.kindling', report: 'b.html' });
  expect(existsSync(join(cwd, 'b.html'))).toBe(true);
});

test.each([
  ['./homes.csv', 2, 'would overwrite "homes.csv"'],
  ['homes.kindling', 2, 'would overwrite "homes.kindling"'],
  ['absent/page.html', 1, 'there is no folder "absent"'],
])('a report at %s is refused before any training', (path, code, message) => {
  const { status, stderr } = train('--report', path);
  expect([status, stderr]).toEqual([code, expect.stringContaining(message)]);
  expect(existsSync(join(cwd, 'homes.kindling'))).toBe(false);
  expect(readFileSync(join(cwd, 'homes.csv'), 'utf8')).toBe(TABLE);
});
