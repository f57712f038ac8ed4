import { childOf, type TreeNode } from './trees.ts';
import { toDense, type Vector } from './vectors.ts';

/** Gauss-Legendre points on [0, 1] with their weights: enough to integrate exactly over a path of 30 splits. */
export function quadrature(count: number = 15): [point: number, weight: number][] {
  return Array.from({ length: count }, (_, i) => {
    let [x, slope] = [Math.cos((Math.PI * (i + 0.75)) / (count + 0.5)), 1];
    for (let step = 0; step < 8; step++) {
      let [lower, upper] = [1, x];
      for (let n = 2; n <= count; n++)
        [lower, upper] = [upper, ((2 * n - 1) * x * upper - (n - 1) * lower) / n];
      slope = (count * (x * upper - lower)) / (x * x - 1);
      x -= upper / slope;
    }
    return [(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)];
  });
}

/**
 * SHAP values: for each score, one per feature and then the mean. On the way to a leaf, feature j keeps a share
 * z_j of the weight, and o_j is 1 if the row agrees with its splits. The leaf gives feature i its value times
 * (o_i − z_i) ∫ Π_{j≠i} (z_j + t (o_j − z_j)) dt.
 */
export function contributions(
  vector: Vector,
  trees: readonly TreeNode[],
  baseScores: readonly number[],
  width: number,
  divisor: number,
  isMirrored: boolean,
): Vector {
  const [points, run] = [quadrature(), vector.size + 1];
  const found = new Map(baseScores.map((score, k) => [k * run + vector.size, score]));
  const path = new Map<number, readonly [z: number, o: number]>();
  function visit(node: TreeNode, first: number, reach: number, products: readonly number[]): void {
    if (!node.left) {
      const credit = (j: number, share: number): void => {
        for (let k = 0, at = first * run + j; k < width; k++, at += run)
          found.set(at, (found.get(at) ?? 0) + share * node.values[k]!);
      };
      credit(vector.size, reach);
      for (const [j, [z, o]] of path)
        credit(
          j,
          (o - z) * points.reduce((sum, [t, w], q) => sum + (w * products[q]!) / (z + t * (o - z)), 0),
        );
      return;
    }
    const earlier = path.get(node.feature);
    const [z0, o0] = earlier ?? [1, 1];
    for (const child of [node.left, node.right!]) {
      const share = child === node.left ? node.values[0]! : 1 - node.values[0]!;
      const [z, o] = [z0 * share, child === childOf(node, vector) ? o0 : 0];
      path.set(node.feature, [z, o]);
      visit(
        child,
        first,
        reach * share,
        points.map(([t], q) => (products[q]! * (z + t * (o - z))) / (z0 + t * (o0 - z0))),
      );
    }
    if (earlier) path.set(node.feature, earlier);
    else path.delete(node.feature);
  }
  trees.forEach((tree, t) =>
    visit(
      tree,
      (t * width) % baseScores.length,
      1,
      points.map(() => 1),
    ),
  );
  // Boosting for two classes has the one score F, and the raw prediction [−F, F].
  if (isMirrored) for (const [j, value] of [...found]) found.set(j, -value).set(run + j, value);
  const indices = [...found.keys()].sort((a, b) => a - b);
  const size = run * (isMirrored ? 2 : baseScores.length);
  const result = { size, indices, values: indices.map((j) => found.get(j)! / divisor) };
  return vector.indices ? result : toDense(result);
}
