import { KindlingError } from '../errors.ts';
import { DenseVector } from './vector.ts';

/** A dense matrix, stored row by row. Treat `values` as read-only. */
export class Matrix {
  readonly numRows: number;
  readonly numCols: number;
  readonly values: Float64Array;

  /** Wraps `values` without a copy. */
  constructor(numRows: number, numCols: number, values: Float64Array) {
    if (values.length !== numRows * numCols) {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `${values.length} values do not fill a ${numRows} by ${numCols} matrix.`,
      );
    }
    this.numRows = numRows;
    this.numCols = numCols;
    this.values = values;
  }

  static fromRows(rows: readonly ArrayLike<number>[]): Matrix {
    const numCols = rows[0]?.length ?? 0;
    const values = new Float64Array(rows.length * numCols);
    rows.forEach((row, i) => {
      if (row.length !== numCols) {
        throw new KindlingError(
          'INVALID_ARGUMENT',
          `Matrix row ${i + 1} has ${row.length} values, and row 1 has ${numCols}.`,
        );
      }
      values.set(row, i * numCols);
    });
    return new Matrix(rows.length, numCols, values);
  }

  get(row: number, column: number): number {
    return this.row(row).get(column);
  }

  row(index: number): DenseVector {
    if (!Number.isInteger(index) || index < 0 || index >= this.numRows) {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `Row ${index} is outside a matrix of ${this.numRows} rows.`,
      );
    }
    return new DenseVector(this.values.subarray(index * this.numCols, (index + 1) * this.numCols));
  }

  /** The rows, as plain arrays. */
  toArray(): number[][] {
    return Array.from({ length: this.numRows }, (_, i) => this.row(i).toArray());
  }

  toJSON(): number[][] {
    return this.toArray();
  }
}
