import { readFileSync } from 'node:fs';
import { KindlingError } from '@kindling-ml/core';
import { didYouMean, quote } from '@kindling-ml/core/internal';
import { discover } from '@kindling-ml/io';
import '../index.ts';
import { Arguments, commandHelp, overview, usageError, type Command } from './arguments.ts';
import { algorithms } from './commands/algorithms.ts';
import { describe } from './commands/describe.ts';
import { evaluate } from './commands/evaluate.ts';
import { exportCommand } from './commands/export.ts';
import { predict } from './commands/predict.ts';
import { train } from './commands/train.ts';
import { fail, note, print, warn } from './terminal.ts';

const COMMANDS: readonly Command[] = [train, predict, evaluate, describe, exportCommand, algorithms];
const USAGE_CODES = [
  'INVALID_ARGUMENT',
  'UNKNOWN_PARAM',
  'INVALID_PARAM',
  'UNKNOWN_ALGORITHM',
  'INVALID_FORMULA',
];
const EXIT = { success: 0, badData: 1, badUsage: 2 } as const;

function commandNamed(name: string): Command {
  const command = COMMANDS.find((candidate) => candidate.name === name);
  if (command) return command;
  const hint = didYouMean(
    name,
    COMMANDS.map((known) => known.name),
  );
  throw usageError(`There is no command ${quote(name)}.${hint || ' See "kindling --help".'}`);
}

async function dispatch([name, ...words]: readonly string[]): Promise<void> {
  if (['--help', '-h', 'help'].includes(name))
    return print(words.length > 0 ? commandHelp(commandNamed(words[0])) : overview(COMMANDS));
  if (['--version', '-v'].includes(name))
    return print(JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version);
  const command = commandNamed(name);
  if (words.includes('--help') || words.includes('-h')) return print(commandHelp(command));
  const args = new Arguments(command, words);
  await discover({ onWarning: warn });
  return command.run(args);
}

/** The reader of a pipe, such as `head`, has all that it wants. */
function isClosedPipe(error: unknown): boolean {
  return (
    error instanceof Error && ((error as NodeJS.ErrnoException).code === 'EPIPE' || isClosedPipe(error.cause))
  );
}

/** Runs the command line, and returns its exit code. */
export async function run(words: readonly string[]): Promise<number> {
  process.stdout.on('error', (error) => {
    if (!isClosedPipe(error)) fail(`Cannot write the output: ${error.message}`);
    process.exit(isClosedPipe(error) ? EXIT.success : EXIT.badData);
  });
  process.stderr.on('error', () => undefined);
  if (words.length === 0) {
    note(overview(COMMANDS));
    return EXIT.badUsage;
  }
  try {
    await dispatch(words);
    return EXIT.success;
  } catch (error) {
    if (isClosedPipe(error)) return EXIT.success;
    if (!(error instanceof KindlingError)) throw error;
    const isReaderAdvice =
      error.code === 'INVALID_FILE' &&
      /\b(option|missingValues|types|header|delimiter|decimal|dateOrder|skip\w+|padRows|encoding|numFeatures)\b/.test(
        error.message,
      );
    fail(error.message + (isReaderAdvice ? '\nGive an option of the reader as --read KEY=VALUE.' : ''));
    // A model file that needs an absent plugin is bad data, although the code is that of a mistyped name.
    const isUsage =
      USAGE_CODES.includes(error.code) &&
      (error.code !== 'UNKNOWN_ALGORITHM' || ['train', 'algorithms'].includes(words[0]));
    return isUsage ? EXIT.badUsage : EXIT.badData;
  }
}
