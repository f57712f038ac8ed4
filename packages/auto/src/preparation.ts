import type { Capabilities, PipelineStage } from '@kindling-ml/core';
import {
  DateFeatures,
  HashingTF,
  IDF,
  Imputer,
  OneHotEncoder,
  StandardScaler,
  StringIndexer,
  Tokenizer,
  VectorAssembler,
} from '@kindling-ml/features';
import type { ColumnNames } from './column-names.ts';
import type { Input, Role } from './roles.ts';

const HASHED_WORDS = 4096;
/** A tree pays for every feature at every node, and can use only words that are common enough to fill a leaf. */
const TREE_WORDS = { numFeatures: 1024, minDocFreq: 20 };
/** Levels beyond these are merged. A tree's then fit in a byte; a sparse one-hot vector can afford more. */
const MOST_LEVELS = { indexed: 250, oneHot: 2000 };

/** How many levels of a category an algorithm is told apart. */
export function mostLevelsFor({ categories }: Capabilities): number {
  return categories ? MOST_LEVELS.indexed : MOST_LEVELS.oneHot;
}

/** The stages that turn raw columns into one vector, and the name of that vector's column. */
export interface Preparation {
  readonly stages: readonly PipelineStage[];
  readonly featuresCol: string;
}

export interface Needs extends Capabilities {
  /** A feature for every level would be collinear with the intercept, so the rarest level must have none. */
  readonly needsBaseline?: boolean;
}

/** Each step adds its stages, and returns the columns that it makes. */
class Builder {
  readonly stages: PipelineStage[] = [];
  readonly #inputs: readonly Input[];
  readonly #names: ColumnNames;
  readonly #takes: Needs;

  constructor(inputs: readonly Input[], names: ColumnNames, takes: Needs) {
    this.#inputs = inputs;
    this.#names = names;
    this.#takes = takes;
  }

  with(...roles: Role[]): Input[] {
    return this.#inputs.filter(({ role }) => roles.includes(role));
  }

  /** Every number is imputed, also one with no gaps so far, so that a new row with a gap is scored. */
  numbers(): string[] {
    const numbers = this.with('number');
    const inputCols = numbers.map(({ name }) => name);
    if (this.#takes.missingValues || numbers.length === 0) return inputCols;
    const outputCols = this.#derived(inputCols, 'filled');
    const flags = numbers.map(({ name, hasGaps }) =>
      hasGaps && !this.#takes.singleFeature ? this.#names.derived(name, 'missing') : '',
    );
    this.stages.push(
      new Imputer({
        inputCols,
        outputCols,
        strategy: 'median',
        indicatorCols: flags.some(Boolean) ? flags : undefined,
      }),
    );
    return [...outputCols, ...flags.filter(Boolean)];
  }

  dates(): string[] {
    return this.with('date').map(({ name, medianDate }) => {
      const outputCol = this.#names.derived(name, 'parts');
      this.stages.push(
        new DateFeatures({
          inputCol: name,
          outputCol,
          missingAs: this.#takes.missingValues ? undefined : medianDate,
        }),
      );
      return outputCol;
    });
  }

  categories(): string[] {
    const categories = this.with('category');
    if (categories.length === 0) return [];
    const most = mostLevelsFor(this.#takes);
    // A level that has no index of its own joins the missing and unseen ones, whose one-hot vector is all zeros.
    const limitOf = ({ levels, hasGaps }: Input): number | undefined =>
      levels > most ? most : this.#takes.needsBaseline && !hasGaps ? levels - 1 : undefined;
    for (const maxCategories of new Set(categories.map(limitOf))) {
      const inputCols = categories
        .filter((input) => limitOf(input) === maxCategories)
        .map(({ name }) => name);
      const outputCols = this.#derived(inputCols, 'index');
      this.stages.push(new StringIndexer({ inputCols, outputCols, handleInvalid: 'keep', maxCategories }));
    }
    const names = categories.map(({ name }) => name);
    const indices = this.#derived(names, 'index');
    if (this.#takes.categories) return indices;
    const outputCols = this.#derived(names, 'one-hot');
    this.stages.push(new OneHotEncoder({ inputCols: indices, outputCols }));
    return outputCols;
  }

  /** A word counts as 1, like a level, so that one penalty suits both. For trees, IDF zeroes the rare words. */
  texts(): string[] {
    const forTrees = this.#takes.categories;
    return this.with('text', 'words').map(({ name, role }) => {
      const [words, hashed, common] = ['words', 'hashed', 'common'].map((step) =>
        this.#names.derived(name, step),
      );
      if (role === 'text') this.stages.push(new Tokenizer({ inputCol: name, outputCol: words }));
      const numFeatures = forTrees ? TREE_WORDS.numFeatures : HASHED_WORDS;
      this.stages.push(
        new HashingTF({
          inputCol: role === 'text' ? words : name,
          outputCol: hashed,
          numFeatures,
          binary: true,
        }),
      );
      if (!forTrees) return hashed;
      this.stages.push(new IDF({ inputCol: hashed, outputCol: common, minDocFreq: TREE_WORDS.minDocFreq }));
      return common;
    });
  }

  /** Only quantities are scaled: a rare level or word would become a huge value. */
  scaled(quantities: string[]): string[] {
    if (!this.#takes.needsScaling || quantities.length === 0) return quantities;
    const withMean =
      !this.#takes.nonNegativeFeatures && !this.with('vector').some(({ isSparse }) => isSparse);
    const [inputCol, outputCol] = [this.#names.free('quantities'), this.#names.free('scaled quantities')];
    this.stages.push(
      new VectorAssembler({ inputCols: quantities, outputCol: inputCol }),
      new StandardScaler({ inputCol, outputCol, withMean }),
    );
    return [outputCol];
  }

  #derived(sources: readonly string[], step: string): string[] {
    return sources.map((source) => this.#names.derived(source, step));
  }
}

/** Prepares the inputs for an algorithm: with no more encoding, filling or scaling than it needs. */
export function prepare(inputs: readonly Input[], names: ColumnNames, takes: Needs): Preparation {
  const builder = new Builder(inputs, names, takes);
  const vectors = builder.with('vector').map(({ name }) => name);
  const inputCols = [
    ...builder.scaled([...builder.numbers(), ...builder.dates(), ...vectors]),
    ...builder.categories(),
    ...builder.texts(),
  ];
  if (inputs.length === 1 && vectors.length === 1)
    return { stages: builder.stages, featuresCol: inputCols[0] };
  const featuresCol = names.free('features');
  const assembler = new VectorAssembler({
    inputCols,
    outputCol: featuresCol,
    handleInvalid: takes.missingValues ? 'keep' : undefined,
  });
  return { stages: [...builder.stages, assembler], featuresCol };
}
