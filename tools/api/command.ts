import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

function help(...words: string[]): string {
  const bin = join(WORKSPACE_ROOT, 'packages/kindling/bin/kindling.js');
  return execFileSync(process.execPath, [bin, ...words, '--help'], { encoding: 'utf8' });
}

/** Each command's operands and flags, as its help lists them, without the prose. */
export function commandLines(): string[] {
  const [, list] = help().split(/\n\nCommands:\n|\n\nExamples:\n/);
  return Array.from(list.matchAll(/^ +(\w+)/gm)).flatMap(([, name]) => {
    const text = help(name);
    const flags = Array.from(
      text.matchAll(/^ +(--\S+(?: \S+)?) {2}(.*)/gm),
      ([, flag, meaning]) => `    ${flag}${meaning.includes('May be repeated') ? ' ...' : ''}`,
    );
    return [text.split('\n')[0].replace('Usage: ', ''), ...flags.sort()];
  });
}
