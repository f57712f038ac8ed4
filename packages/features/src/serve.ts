// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { VectorAssembler } from './assembler/vector-assembler.ts';
import { DateFeatures } from './dates/date-features.ts';
import { RFormulaModel } from './formula/model.ts';
import { ImputerModel } from './imputer/model.ts';
import { OneHotEncoderModel } from './one-hot/model.ts';
import { MinMaxScalerModel } from './scalers/min-max-model.ts';
import { StandardScalerModel } from './scalers/standard-model.ts';
import { IndexToString } from './string-indexer/index-to-string.ts';
import { StringIndexerModel } from './string-indexer/model.ts';
import { HashingTF } from './text/hashing-tf.ts';
import { IDFModel } from './text/idf-model.ts';
import { Tokenizer } from './text/tokenizer.ts';
import { VectorIndexerModel } from './vector-indexer/model.ts';

registry.use({
  name: '@kindling-ml/features',
  algorithms: [DateFeatures, HashingTF, IndexToString, Tokenizer, VectorAssembler],
  models: [
    IDFModel,
    ImputerModel,
    MinMaxScalerModel,
    OneHotEncoderModel,
    RFormulaModel,
    StandardScalerModel,
    StringIndexerModel,
    VectorIndexerModel,
  ],
});
