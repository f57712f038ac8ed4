import { parseArgs } from 'node:util';
import { KindlingError } from '@kindling-ml/core';
import { didYouMean, formatTable, quote } from '@kindling-ml/core/internal';

export interface Flag {
  /** The word for its value in help, such as FILE. A flag without one is a switch. */
  readonly value?: string;
  readonly repeats?: boolean;
  readonly help: string;
}

export interface Command {
  readonly name: string;
  readonly summary: string;
  /** Its arguments, such as MODEL. One in brackets is optional. */
  readonly operands: readonly string[];
  readonly flags: Readonly<Record<string, Flag>>;
  readonly examples: readonly string[];
  run(args: Arguments): Promise<void>;
}

/** A mistake in how the command was called, rather than in the data. */
export function usageError(message: string): KindlingError {
  return new KindlingError('INVALID_ARGUMENT', message);
}

/** A command line, checked against its command. */
export class Arguments {
  readonly operands: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(command: Command, words: readonly string[]) {
    const options = Object.fromEntries(
      Object.entries(command.flags).map(([name, { value }]) => [
        name,
        { type: value ? ('string' as const) : ('boolean' as const) },
      ]),
    );
    for (const token of parseArgs({ args: [...words], options, strict: false, tokens: true }).tokens) {
      if (token.kind === 'positional') this.operands.push(token.value);
      if (token.kind !== 'option') continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(command.flags, name)) {
        const hint = didYouMean(
          `--${name}`,
          Object.keys(command.flags).map((known) => `--${known}`),
        );
        throw usageError(
          `${command.name} has no flag ${quote(rawName)}.${hint || ` See "kindling ${command.name} --help".`}`,
        );
      }
      const flag = command.flags[name];
      if (flag.value && (!value || (!inlineValue && value.startsWith('--'))))
        throw usageError(`${rawName} needs a value: ${rawName} ${flag.value}.`);
      if (!flag.value && value !== undefined) throw usageError(`${rawName} takes no value.`);
      if (this.has(name) && !flag.repeats) throw usageError(`${rawName} is given twice. Give it once.`);
      this.#values.set(name, [...this.all(name), value ?? '']);
    }
    const missing = command.operands.slice(this.operands.length).find((operand) => !operand.startsWith('['));
    const extra = this.operands.at(command.operands.length);
    if (missing) throw usageError(`${command.name} needs ${missing}. For example: ${command.examples[0]}`);
    if (extra !== undefined)
      throw usageError(`${command.name} does not expect ${quote(extra)}. Put a value with spaces in quotes.`);
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  text(name: string): string | undefined {
    return this.all(name)[0];
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text !== undefined && !Number.isFinite(Number(text)))
      throw usageError(`--${name} must be a number, but is ${quote(text)}.`);
    return text === undefined ? undefined : Number(text);
  }

  /** A repeated KEY=VALUE flag. */
  pairs(name: string): [key: string, value: string][] {
    return this.all(name).map((pair) => {
      const sign = pair.indexOf('=');
      if (sign < 1) throw usageError(`--${name} takes KEY=VALUE, but got ${quote(pair)}.`);
      return [pair.slice(0, sign), pair.slice(sign + 1)];
    });
  }
}

function indented(rows: string[][]): string {
  return formatTable(['', ''], rows)
    .split('\n')
    .slice(1)
    .map((line) => `  ${line}`)
    .join('\n');
}

export function commandHelp({ name, summary, operands, flags, examples }: Command): string {
  const rows = Object.entries(flags).map(([flag, { value, help, repeats }]) => [
    `--${flag} ${value ?? ''}`,
    help + (repeats ? ' May be repeated.' : ''),
  ]);
  const usage = `Usage: kindling ${name} ${operands.join(' ')}${rows.length > 0 ? ' [flags]' : ''}`;
  const sections = [
    usage,
    summary,
    rows.length > 0 && `Flags:\n${indented(rows)}`,
    `Examples:\n${examples.map((example) => `  ${example}`).join('\n')}`,
  ];
  return sections.filter(Boolean).join('\n\n');
}

export function overview(commands: readonly Command[]): string {
  return [
    'Usage: kindling COMMAND [arguments] [flags]',
    'Trains classification, regression and survival models on a table, and predicts with them.',
    `Commands:\n${indented(commands.map(({ name, operands, summary }) => [`${name} ${operands.join(' ')}`, summary]))}`,
    `Examples:\n${commands
      .slice(0, 2)
      .map(({ examples }) => `  ${examples[0]}`)
      .join('\n')}`,
    '"kindling COMMAND --help" lists the flags of a command. Exit 0 is success, 1 bad data and 2 bad usage.',
  ].join('\n\n');
}
