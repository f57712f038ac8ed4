import { VECTOR, arrayOf, doubles, mapOf, readVector, struct, writeVector } from '../sql-types.ts';
import {
  sparkPipeline,
  sparkStage,
  standingFor,
  withRow,
  type Codec,
  type Codecs,
  type Fields,
  type SparkStage,
} from '../stage.ts';
import { addingColumns, asDouble, asLabel, literal } from './sql.ts';

export function inputsOf(params: Fields): string[] {
  return params.inputCols ?? [params.inputCol];
}

export function outputsOf(params: Fields): string[] {
  return params.outputCols ?? [params.outputCol];
}

export function sparkIndexer(params: Fields, labelsArray: readonly (readonly string[])[]): SparkStage {
  return withRow('StringIndexerModel', params, struct({ labelsArray: arrayOf(arrayOf('string')) }), {
    labelsArray,
  });
}

export function sparkEncoder(params: Fields, categorySizes: readonly number[]): SparkStage {
  return withRow('OneHotEncoderModel', params, struct({ categorySizes: arrayOf('integer') }), {
    categorySizes,
  });
}

/** Tells Spark the length of a column's vectors, which its assembler must know beforehand. */
export function sizeHint(inputCol: string, size: number): SparkStage {
  return sparkStage('VectorSizeHint', { inputCol, size, handleInvalid: 'optimistic' });
}

const stateless: Codec = {
  read: async () => ({ state: {} }),
  write: ({ algorithm, params }) => sparkStage(algorithm, params),
};

const assembler: Codec = {
  ...stateless,
  write(stage, { fields }) {
    const { algorithm, params } = stage;
    const hints = fields.flatMap(({ name, size }) =>
      size && params.handleInvalid === 'keep' && params.inputCols.includes(name)
        ? [sizeHint(name, size)]
        : [],
    );
    const plain = sparkStage(algorithm, params);
    return hints.length > 0 ? standingFor(stage, sparkPipeline([...hints, plain])) : plain;
  },
};

const indexToString: Codec = {
  ...stateless,
  // Spark's predictions do not carry the words of their classes.
  write: ({ algorithm, params }, { classNames }) =>
    sparkStage(algorithm, {
      ...params,
      labels: params.labels?.length ? params.labels : classNames.get(params.inputCol),
    }),
};

const stringIndexer: Codec = {
  read: async (folder) => ({
    state: { columns: (await folder.row()).labelsArray.map((labels: string[]) => ({ labels })) },
  }),
  write(stage, { fields, labelCols }) {
    const { params, state } = stage;
    const labelsArray: string[][] = state.columns.map(({ labels }: Fields) => labels);
    const outputCols = outputsOf(params);
    const spelled = new Map<string, string>();
    const inputCols = inputsOf(params).map((input, i) => {
      const needsSpelling = fields.some(({ name, type }) => name === input && type !== 'string');
      // A statement needs every column that it names, and data to be scored has no label.
      if (!needsSpelling || labelCols.includes(outputCols[i])) return input;
      spelled.set(`${outputCols[i]}_text`, asLabel(input, labelsArray[i]));
      return `${outputCols[i]}_text`;
    });
    if (spelled.size === 0) return sparkIndexer(params, labelsArray);
    const indexer = sparkIndexer({ handleInvalid: params.handleInvalid, inputCols, outputCols }, labelsArray);
    return standingFor(stage, sparkPipeline([addingColumns(spelled), indexer]));
  },
};

const oneHotEncoder: Codec = {
  read: async (folder) => ({ state: await folder.row() }),
  write: ({ params, state }) => sparkEncoder(params, state.categorySizes),
};

const imputer: Codec = {
  async read(folder, params) {
    const row = await folder.row();
    return { state: { surrogates: inputsOf(params).map((name) => row[name]) } };
  },
  write(stage, { fields }) {
    const { algorithm, params, state } = stage;
    const [inputs, outputs, surrogates] = [inputsOf(params), outputsOf(params), doubles(state.surrogates)];
    const hasBooleans = fields.some(({ name, type }) => type === 'boolean' && inputs.includes(name));
    if (!hasBooleans && !params.indicatorCols?.some(Boolean)) {
      const type = struct(Object.fromEntries(inputs.map((name) => [name, 'double' as const])));
      return withRow(
        algorithm,
        params,
        type,
        Object.fromEntries(inputs.map((name, i) => [name, surrogates[i]])),
      );
    }
    // Spark's own takes no booleans and marks no gaps. In its SQL, NaN equals NaN.
    const isGap = (i: number): string =>
      `${asDouble(inputs[i])} IN (${literal(NaN)}, ${literal(Number(params.missingValue))})`;
    const columns = new Map(
      outputs.map((name, i) => [name, `if(${isGap(i)}, ${literal(surrogates[i])}, ${asDouble(inputs[i])})`]),
    );
    params.indicatorCols?.forEach(
      (name: string, i: number) => name && columns.set(name, `CAST(${isGap(i)} AS DOUBLE)`),
    );
    return standingFor(stage, addingColumns(columns));
  },
};

/** A model whose data is some vectors, under the same names on both sides. */
function scaler(...names: string[]): Codec {
  const each = (convert: (name: string) => unknown): Fields =>
    Object.fromEntries(names.map((name) => [name, convert(name)]));
  return {
    async read(folder) {
      const row = await folder.row();
      return { state: each((name) => readVector(row[name])) };
    },
    write: ({ algorithm, params, state }) =>
      withRow(
        algorithm,
        params,
        struct(each(() => VECTOR)),
        each((name) => writeVector(state[name])),
      ),
  };
}

const vectorIndexer: Codec = {
  async read(folder) {
    const { numFeatures, categoryMaps } = await folder.row();
    const categorical = Object.entries<Record<string, number>>(categoryMaps ?? {}).map(
      ([feature, indices]) => ({
        feature: Number(feature),
        values: Object.keys(indices)
          .sort((a, b) => indices[a] - indices[b])
          .map(Number),
      }),
    );
    return { state: { numFeatures, categorical } };
  },
  write({ algorithm, params, state: { numFeatures, categorical } }) {
    const type = struct({
      numFeatures: 'integer',
      categoryMaps: mapOf('integer', mapOf('double', 'integer')),
    });
    const maps = categorical.map(({ feature, values }: Fields) => [
      feature,
      new Map(doubles(values).map((value, i) => [value, i])),
    ]);
    return withRow(algorithm, params, type, { numFeatures, categoryMaps: new Map(maps) });
  },
};

const idf: Codec = {
  async read(folder) {
    const { docFreq, numDocs } = await folder.row();
    return { state: { numDocs: Number(numDocs), docFreq: Array.from(docFreq, Number) } };
  },
  write({ algorithm, params, state: { numDocs, docFreq } }) {
    const weights = doubles(docFreq).map((count) =>
      count >= params.minDocFreq ? Math.log((numDocs + 1) / (count + 1)) : 0,
    );
    const type = struct({ idf: VECTOR, docFreq: arrayOf('long'), numDocs: 'long' });
    return withRow(algorithm, params, type, {
      idf: writeVector(weights),
      docFreq: docFreq.map(BigInt),
      numDocs: BigInt(numDocs),
    });
  },
};

export const featureCodecs: Codecs = {
  VectorAssembler: assembler,
  IndexToString: indexToString,
  Tokenizer: stateless,
  HashingTF: stateless,
  StringIndexerModel: stringIndexer,
  OneHotEncoderModel: oneHotEncoder,
  ImputerModel: imputer,
  StandardScalerModel: scaler('std', 'mean'),
  MinMaxScalerModel: scaler('originalMin', 'originalMax'),
  VectorIndexerModel: vectorIndexer,
  IDFModel: idf,
};
