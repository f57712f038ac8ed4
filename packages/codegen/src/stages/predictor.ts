import type { ClassificationModel, PredictionModel } from '@kindling-ml/core';
import { fittedVector, refuseGaps, type Value } from '../columns.ts';
import { listLiteral, textLiteral } from '../literals.ts';
import { lazy, type Program } from '../program.ts';
import type { Exporter, Scope } from '../scope.ts';
import { unionOf } from '../signature.ts';

/** Up to this many feature names are kept, for errors and for a reader of the coefficients. */
const MOST_NAMES = 500;

/** A predictor's features column. Each method writes its check once, and returns the vector's variable. */
export class Features {
  readonly program: Program;
  /** The column's name, as code. */
  readonly column: string;
  readonly #vector: () => Value;
  readonly #names: () => string;
  readonly #checks: Set<string> = new Set();

  constructor({ params, numFeatures, featureNames }: PredictionModel, scope: Scope) {
    const program = (this.program = scope.program);
    const column = scope.column(params.featuresCol);
    this.column = textLiteral(column.name);
    this.#vector = lazy(() => {
      const vector = fittedVector(program, column, numFeatures);
      return vector.code.startsWith('$') ? vector : { ...vector, code: program.local('vector', vector.code) };
    });
    this.#names = lazy(() =>
      featureNames && numFeatures <= MOST_NAMES
        ? program.constant('feature names', listLiteral(featureNames.map(textLiteral)), 'string[]')
        : '[]',
    );
  }

  /** `accepts` is the code of a function of one entry, and `wanted` says the same in words. */
  checked(accepts: string, wanted: string): string {
    const { code } = this.#vector();
    if (this.#checks.has(accepts)) return code;
    this.#checks.add(accepts);
    const check = this.program.call(
      'checkEntries',
      code,
      this.column,
      this.#names(),
      accepts,
      textLiteral(wanted),
    );
    this.program.statements.push(`${check};`);
    return code;
  }

  finite(): string {
    refuseGaps(this.#vector());
    return this.checked('Number.isFinite', 'finite numbers');
  }

  finiteOrMissing(): string {
    return this.checked('(x) => Math.abs(x) !== Infinity', 'finite or missing numbers');
  }

  /** A variable for a score, which must not be NaN. */
  score(hint: string, code: string): string {
    return this.program.local(hint, this.program.call('checkScore', code, this.column));
  }

  /** A variable for each class's raw score, likewise. */
  rawScores(code: string): string {
    return this.program.local('rawPrediction', this.program.call('checkScores', code, this.column));
  }
}

export type Scorer<Model, Result = string> = (model: Model, features: Features) => Result;

/** Output columns beyond the usual ones, by the param that names each. */
export type FurtherColumns = Readonly<Record<string, () => Value>>;

/** A classifier's outputs as code. Nothing is written until one of them is called. */
export interface ClassScores {
  /** A variable, the same at every call. */
  raw(): string;
  probability?(): string;
  /** For two classes: what the second's probability, or else its raw score, must exceed. */
  readonly cutoff?: number;
  readonly further?: FurtherColumns;
}

export function defineFurther(model: PredictionModel, scope: Scope, further: FurtherColumns = {}): void {
  for (const [param, compute] of Object.entries(further)) scope.define(model, model.params[param], compute);
}

export function exportRegressor<Model extends PredictionModel>(scorer: Scorer<Model>): Exporter<Model> {
  return (model, scope) => {
    const features = new Features(model, scope);
    const name = model.params.predictionCol;
    scope.define(model, name, () => ({
      kind: 'number',
      code: features.score(name, scorer(model, features)),
    }));
  };
}

export function exportClassifier(
  scorer: Scorer<ClassificationModel, ClassScores>,
): Exporter<ClassificationModel> {
  return (model, scope) => {
    const { program } = scope;
    const { params, numClasses: size } = model;
    const { raw, probability, cutoff, further } = scorer(model, new Features(model, scope));
    const decisive = probability ? lazy(() => program.local('probability', probability())) : raw;
    const prediction = (): Value => {
      const type = unionOf(
        Array.from({ length: size }, (_, k) => String(k)),
        'number',
      );
      if (cutoff !== undefined)
        return { kind: 'number', type, code: `${decisive()}[1]${program.typed('!')} > ${cutoff} ? 1 : 0` };
      const thresholds = params.thresholds ? [program.numbers('thresholds', params.thresholds)] : [];
      const cast = type === 'number' ? '' : program.typed(` as ${type}`);
      return { kind: 'number', type, code: program.call('bestClass', decisive(), ...thresholds) + cast };
    };
    scope.define(model, params.rawPredictionCol, () => ({ kind: 'list', size, code: raw() }));
    if (probability)
      scope.define(model, params.probabilityCol, () => ({ kind: 'list', size, code: decisive() }));
    scope.define(model, params.predictionCol, prediction, model.classNames);
    defineFurther(model, scope, further);
  };
}
