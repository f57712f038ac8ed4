import { definePlugin, type Plugin } from '@kindling-ml/core';
import { VectorAssembler } from './assembler/vector-assembler.ts';
import { DateFeatures } from './dates/date-features.ts';
import { RFormula } from './formula/estimator.ts';
import { RFormulaModel } from './formula/model.ts';
import { Imputer } from './imputer/estimator.ts';
import { ImputerModel } from './imputer/model.ts';
import { models } from './models.ts';
import { OneHotEncoder } from './one-hot/estimator.ts';
import { OneHotEncoderModel } from './one-hot/model.ts';
import { MinMaxScaler } from './scalers/min-max-estimator.ts';
import { MinMaxScalerModel } from './scalers/min-max-model.ts';
import { StandardScaler } from './scalers/standard-estimator.ts';
import { StandardScalerModel } from './scalers/standard-model.ts';
import { StringIndexer } from './string-indexer/estimator.ts';
import { IndexToString } from './string-indexer/index-to-string.ts';
import { StringIndexerModel } from './string-indexer/model.ts';
import { HashingTF } from './text/hashing-tf.ts';
import { IDF } from './text/idf-estimator.ts';
import { IDFModel } from './text/idf-model.ts';
import { Tokenizer } from './text/tokenizer.ts';
import { VectorIndexer } from './vector-indexer/estimator.ts';
import { VectorIndexerModel } from './vector-indexer/model.ts';

export type { FormulaVariable } from './formula/design.ts';
export {
  DateFeatures,
  HashingTF,
  IDF,
  IDFModel,
  Imputer,
  ImputerModel,
  IndexToString,
  MinMaxScaler,
  MinMaxScalerModel,
  OneHotEncoder,
  OneHotEncoderModel,
  RFormula,
  RFormulaModel,
  StandardScaler,
  StandardScalerModel,
  StringIndexer,
  StringIndexerModel,
  Tokenizer,
  VectorAssembler,
  VectorIndexer,
  VectorIndexerModel,
};

export const featuresPlugin: Plugin = definePlugin({
  name: '@kindling-ml/features',
  algorithms: [
    DateFeatures,
    HashingTF,
    IDF,
    Imputer,
    IndexToString,
    MinMaxScaler,
    OneHotEncoder,
    RFormula,
    StandardScaler,
    StringIndexer,
    Tokenizer,
    VectorAssembler,
    VectorIndexer,
  ],
  models,
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    DateFeatures: DateFeatures;
    HashingTF: HashingTF;
    IDF: IDF;
    Imputer: Imputer;
    IndexToString: IndexToString;
    MinMaxScaler: MinMaxScaler;
    OneHotEncoder: OneHotEncoder;
    RFormula: RFormula;
    StandardScaler: StandardScaler;
    StringIndexer: StringIndexer;
    Tokenizer: Tokenizer;
    VectorAssembler: VectorAssembler;
    VectorIndexer: VectorIndexer;
  }
}
