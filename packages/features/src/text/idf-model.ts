import { DenseVector, type ParamInput, type SavedState, type StageDefinition } from '@kindling-ml/core';
import { idfParams } from '../params.ts';
import { RescalingModel } from '../scalers/rescaling-model.ts';
import { Rescaling } from '../scalers/rescaling.ts';

interface IdfState {
  readonly numDocs: number;
  readonly docFreq: Float64Array;
}

/** Multiplies each term's count by `log((documents + 1) / (documents with the term + 1))`. */
export class IDFModel extends RescalingModel<typeof idfParams, IdfState> {
  static readonly definition: StageDefinition = {
    name: 'IDFModel',
    summary: 'Weighs term counts by how rare each term was in training.',
    task: 'feature',
    params: idfParams,
  };

  /** Each term's weight. */
  readonly idf: DenseVector;
  protected readonly rescaling: Rescaling;

  constructor(params: ParamInput<typeof idfParams>, state: IdfState) {
    super(params, state);
    const { minDocFreq } = this.params;
    const weights = state.docFreq.map((count) =>
      count >= minDocFreq ? Math.log((state.numDocs + 1) / (count + 1)) : 0,
    );
    this.idf = new DenseVector(weights);
    this.rescaling = new Rescaling(weights);
  }

  static restoreState(saved: SavedState): IdfState {
    const numDocs = saved.integer('numDocs', { min: 1 });
    return { numDocs, docFreq: saved.numbers('docFreq', { min: 0, max: numDocs }) };
  }

  get numDocs(): number {
    return this.state.numDocs;
  }

  /** In how many documents each term occurred; 0 for one below `minDocFreq`. */
  get docFreq(): DenseVector {
    return new DenseVector(this.state.docFreq);
  }

  override describe(): string {
    const { docFreq, numDocs } = this.state;
    const used = docFreq.reduce((sum, count) => sum + Number(count > 0), 0);
    return `${super.describe()}\n${used} of ${docFreq.length} terms were counted in ${numDocs} documents`;
  }
}
