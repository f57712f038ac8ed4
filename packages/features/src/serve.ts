// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { VectorAssembler } from './assembler/vector-assembler.ts';
import { OneHotEncoderModel } from './one-hot/model.ts';
import { IndexToString } from './string-indexer/index-to-string.ts';
import { StringIndexerModel } from './string-indexer/model.ts';

registry.use({
  name: '@kindling-ml/features',
  algorithms: [IndexToString, VectorAssembler],
  models: [OneHotEncoderModel, StringIndexerModel],
});
