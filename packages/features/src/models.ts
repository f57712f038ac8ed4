import type { StageClass } from '@kindling-ml/core';
import { RFormulaModel } from './formula/model.ts';
import { ImputerModel } from './imputer/model.ts';
import { OneHotEncoderModel } from './one-hot/model.ts';
import { MinMaxScalerModel } from './scalers/min-max-model.ts';
import { StandardScalerModel } from './scalers/standard-model.ts';
import { StringIndexerModel } from './string-indexer/model.ts';
import { IDFModel } from './text/idf-model.ts';
import { VectorIndexerModel } from './vector-indexer/model.ts';

export const models: readonly StageClass[] = [
  IDFModel,
  ImputerModel,
  MinMaxScalerModel,
  OneHotEncoderModel,
  RFormulaModel,
  StandardScalerModel,
  StringIndexerModel,
  VectorIndexerModel,
];
