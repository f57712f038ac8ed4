// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { VectorAssembler } from './assembler/vector-assembler.ts';
import { DateFeatures } from './dates/date-features.ts';
import { models } from './models.ts';
import { IndexToString } from './string-indexer/index-to-string.ts';
import { HashingTF } from './text/hashing-tf.ts';
import { Tokenizer } from './text/tokenizer.ts';

registry.use({
  name: '@kindling-ml/features',
  algorithms: [DateFeatures, HashingTF, IndexToString, Tokenizer, VectorAssembler],
  models,
});
