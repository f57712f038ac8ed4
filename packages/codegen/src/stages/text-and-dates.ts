import type { DateFeatures, HashingTF, Tokenizer } from '@kindling-ml/features';
import { listLiteral, textLiteral } from '../literals.ts';
import { readTime } from '../runtime/cells.ts';
import type { Scope } from '../scope.ts';

export function exportTokenizer(stage: Tokenizer, scope: Scope): void {
  const column = scope.column(stage.inputColumns[0]);
  scope.define(stage, stage.outputColumns[0], () => ({
    kind: 'words',
    code: scope.program.call('tokenize', column.value('text').code),
  }));
}

export function exportHashingTf(stage: HashingTF, scope: Scope): void {
  const { numFeatures: size, binary } = stage.params;
  const column = scope.column(stage.inputColumns[0]);
  scope.define(stage, stage.outputColumns[0], () => ({
    kind: 'vector',
    size,
    code: scope.program.call('countWords', column.value('words').code, size, ...(binary ? [1] : [])),
  }));
}

export function exportDateFeatures(stage: DateFeatures, scope: Scope): void {
  const { parts } = stage.params;
  const column = scope.column(stage.inputColumns[0]);
  const standIn = readTime(stage.params, 'missingAs');
  scope.define(stage, stage.outputColumns[0], () => {
    const { code, gaps } = column.value('time');
    const time = Number.isNaN(standIn) ? code : `Number.isNaN(${code}) ? ${standIn} : ${code}`;
    return {
      kind: 'vector',
      size: parts.length,
      code: scope.program.call('dateParts', time, listLiteral(parts.map(textLiteral))),
      gaps: Number.isNaN(standIn) ? gaps : [],
    };
  });
}
