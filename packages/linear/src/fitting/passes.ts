// The partition's side of a fit, which every model's tasks share.
import { mergePooled, pooled, slotOf, usedFeaturesOf, type Slots } from '@kindling-ml/compute/internal';
import {
  CLASS_LABELS,
  REAL_LABELS,
  addInto,
  checkedLabels,
  checkedWeights,
  numbersOf,
  partitionState,
  vectorsOf,
  type Partition,
  type Task,
  type ValueRule,
  type VectorColumn,
} from '@kindling-ml/core';
import { classWeightsOf } from '@kindling-ml/core/internal';
import {
  Design,
  mergeMoments,
  momentsOf,
  sampleOf,
  type Block,
  type DesignShape,
  type Moments,
  type PassRequest,
  type PassSums,
  type Scaling,
} from '@kindling-ml/optim/design';
import { subsetOf, type SlotRequest, type Targets } from '@kindling-ml/optim/design/internal';

export interface Columns {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
}

/** `binary` carries the advice for a label that is neither 0 nor 1. */
export type LabelKind = 'real' | 'classes' | { readonly binary: string };

/** What the first pass learns. */
export interface Survey {
  readonly features: Moments;
  readonly storedValues: number;
  /** For a real label. */
  readonly label?: Moments;
  /** For a class label: the weight of each class, up to the highest that occurs. */
  readonly classWeights: number[];
  /** From a survey that also took the rounded products of the columns: those of `Comoments`. */
  readonly products?: Float64Array;
}

const isBinary = (label: number): boolean => label === 0 || label === 1;

function ruleFor(kind: LabelKind): ValueRule {
  if (typeof kind === 'string') return kind === 'real' ? REAL_LABELS : CLASS_LABELS;
  return { accepts: isBinary, advice: kind.binary };
}

export type SurveyTask = Task<Columns & { readonly labels: LabelKind }, Survey>;

/** Checks every row, and measures the features and the label. */
export const survey: SurveyTask = {
  name: 'survey',
  run(partition, { featuresCol, labelCol, weightCol, labels: kind }) {
    const weights = checkedWeights(partition, weightCol);
    const features = momentsOf(partition, featuresCol, weights);
    const labels = checkedLabels(partition, labelCol, ruleFor(kind));
    return {
      features,
      storedValues: vectorsOf(partition, featuresCol).values.length,
      label: kind === 'real' ? momentsOf(partition, labelCol, weights) : undefined,
      classWeights: kind === 'real' ? [] : [...classWeightsOf(labels, weights)],
    };
  },
  merge(a, b) {
    b.classWeights.forEach(
      (weight, label) => (a.classWeights[label] = (a.classWeights[label] ?? 0) + weight),
    );
    return {
      features: mergeMoments(a.features, b.features),
      storedValues: a.storedValues + b.storedValues,
      label: a.label && b.label && mergeMoments(a.label, b.label),
      classWeights: a.classWeights,
    };
  },
};

export interface Setup extends Columns {
  readonly scaling: Scaling;
  readonly shape: DesignShape;
  readonly meanWeight: number;
  readonly usedColumns?: Int32Array;
}

/** Leaves the setup on the partition, so that later passes send only coefficients. */
export const prepare: Task<Setup, null> = {
  name: 'prepare',
  run(partition, setup) {
    partition.state.set('setup', setup);
    partition.state.delete('rows');
    return null;
  },
  merge: () => null,
};

export interface Rows {
  readonly design: Design;
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
  /** The weights over their mean, which keeps them within the range of single precision. */
  readonly relativeWeights?: Float64Array;
  /** The labels with the relative weights. */
  readonly targets: Targets;
}

/** A copy of some rows of a prepared partition, on which any pass can run. */
export function preparedSubset(partition: Partition, rows: ArrayLike<number>): Partition {
  const subset = subsetOf(partition, rows);
  subset.state.set('setup', setupOf(partition));
  return subset;
}

export function setupOf(partition: Partition): Setup {
  return partition.state.get('setup') as Setup;
}

/** A table's columns as a fit sees them: the features that it uses, and the weights over their mean. */
export function fittedColumns(
  table: Partition,
  { featuresCol, labelCol, weightCol, meanWeight, usedColumns }: Setup,
): Omit<Rows, 'design' | 'targets'> & { readonly features: VectorColumn } {
  const weights = weightCol ? numbersOf(table, weightCol) : undefined;
  return {
    features: usedFeaturesOf(table, featuresCol, usedColumns),
    labels: numbersOf(table, labelCol),
    weights,
    relativeWeights: weights?.map((weight) => weight / meanWeight),
  };
}

/** A prepared partition's rows, or one in every `stride` of them. */
export function rowsOf(partition: Partition, stride: number = 1): Rows {
  const setup = setupOf(partition);
  const table = sampleOf(partition, stride);
  return partitionState(table, 'rows', () => {
    const { features, labels, weights, relativeWeights } = fittedColumns(table, setup);
    return {
      design: new Design(features, setup.scaling, setup.shape),
      labels,
      weights,
      relativeWeights,
      targets: { labels, weights: relativeWeights },
    };
  });
}

export interface LossRequest<Settings> extends PassRequest {
  readonly settings: Settings;
  /** Runs on one row in this many. */
  readonly stride?: number;
  /** Takes the Gram matrices from one block in this many. */
  readonly thinning?: number;
  /** For the gradients. See `slotsFor`. */
  readonly slots?: Slots;
  /** Takes the gradient from a copy of the rows in single precision. */
  readonly isSingle?: boolean;
}

/** Sums under the relative weights. */
export interface LossSums extends PassSums {
  /** The loss, and then its derivative by each variable that is not a coefficient. */
  readonly totals: Float64Array;
  /** How many rows the Gram matrices are from. */
  readonly curvedRows: number;
}

/** Adds a block's weighted loss to `totals`, and fills in its multipliers and, if `isCurved`, its curvatures. */
export type BlockLoss<Settings> = (
  block: Block,
  rows: Rows,
  settings: Settings,
  totals: Float64Array,
  isCurved: boolean,
) => void;

export type LossTask<Settings> = Task<LossRequest<Settings>, LossSums>;

/** The pass that sums a loss with its derivatives. It has `otherVariables` beside the coefficients. */
export function lossTask<Settings>(
  name: string,
  addBlock: BlockLoss<Settings>,
  otherVariables: number = 0,
): LossTask<Settings> {
  return {
    name,
    run(partition, request) {
      const { settings, stride, thinning = 1, gram, coefficients, slots, isSingle } = request;
      const pass: SlotRequest = { coefficients, gram, isSingle, slot: slotOf(partition, slots) };
      const rows = rowsOf(partition, stride);
      const totals = new Float64Array(1 + otherVariables);
      let blocks = 0;
      let curvedRows = 0;
      const sums = rows.design.pass(pass, (block) => {
        const isCurved = gram !== undefined && blocks++ % thinning === 0;
        if (isCurved) curvedRows += block.count;
        else if (gram) for (const curvatures of block.curvatures) curvatures.fill(0);
        addBlock(block, rows, settings, totals, isCurved);
      });
      return { gradient: pooled(partition, slots, sums.gradient), gram: sums.gram, totals, curvedRows };
    },
    merge: (a, b) => ({
      gradient: mergePooled(a.gradient, b.gradient),
      gram: addInto(a.gram, b.gram),
      totals: addInto(a.totals, b.totals),
      curvedRows: a.curvedRows + b.curvedRows,
    }),
  };
}
