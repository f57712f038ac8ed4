import type { Codec, Codecs } from './stage.ts';
import { featureCodecs } from './stages/features.ts';
import { formulaCodec } from './stages/formula.ts';
import { linearCodecs } from './stages/linear.ts';
import { predictorCodecs } from './stages/predictors.ts';
import { treeCodecs } from './stages/trees.ts';
import { tuningCodecs } from './stages/tuning.ts';
import { workflowCodecs } from './stages/workflows.ts';

const CODECS: Codecs = {
  ...featureCodecs,
  ...linearCodecs,
  ...predictorCodecs,
  ...treeCodecs,
  ...tuningCodecs,
  ...workflowCodecs,
  RFormulaModel: formulaCodec,
};

export function codecOf(name: string): Codec | undefined {
  return Object.hasOwn(CODECS, name) ? CODECS[name] : undefined;
}
