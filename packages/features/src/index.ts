import { definePlugin, type Plugin } from '@kindling-ml/core';
import { VectorAssembler } from './assembler/vector-assembler.ts';
import { OneHotEncoder } from './one-hot/estimator.ts';
import { OneHotEncoderModel } from './one-hot/model.ts';
import { StringIndexer } from './string-indexer/estimator.ts';
import { IndexToString } from './string-indexer/index-to-string.ts';
import { StringIndexerModel } from './string-indexer/model.ts';

export {
  IndexToString,
  OneHotEncoder,
  OneHotEncoderModel,
  StringIndexer,
  StringIndexerModel,
  VectorAssembler,
};

export const featuresPlugin: Plugin = definePlugin({
  name: '@kindling-ml/features',
  algorithms: [IndexToString, OneHotEncoder, StringIndexer, VectorAssembler],
  models: [OneHotEncoderModel, StringIndexerModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    IndexToString: IndexToString;
    OneHotEncoder: OneHotEncoder;
    StringIndexer: StringIndexer;
    VectorAssembler: VectorAssembler;
  }
}
