/** A ratio that is 0 where there is nothing to divide by, as Spark's rates are. */
export function rate(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

/** The harmonic mean of precision and recall, in which recall counts `beta` times as much. */
export function fScore(precision: number, recall: number, beta: number): number {
  return rate((1 + beta * beta) * precision * recall, beta * beta * precision + recall);
}
