// The suites take turns on one application, since each start costs many seconds. Pick from them with `-t`.
import { describe } from 'vitest';

describe('data', async () => void (await import('./data.suite.ts')));
describe('algorithms', async () => void (await import('./algorithms.suite.ts')));
describe('command', async () => void (await import('./command.suite.ts')));
// These come last, because they kill an executor and then close the application.
describe('faults', async () => void (await import('./faults.suite.ts')));
