import { checkedLabels, checkedWeights, type Table } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { familyOf } from './families.ts';
import { farCountDeviance, farRowOf } from './far-rows.ts';
import { errorOf, linkOf } from './links.ts';
import type { GlmValues, ResidualsType } from './params.ts';

/** One residual for each row of a table, given its linear predictors and means. */
export function residualsOf(
  table: Table,
  params: GlmValues,
  type: ResidualsType,
  margins: Float64Array,
  means: Float64Array,
): Float64Array {
  const [family, link] = [familyOf(params), linkOf(params)];
  const labels = checkedLabels(table, params.labelCol, family.labels);
  const isWeighted = type === 'deviance' || type === 'pearson';
  const weights = checkedWeights(table, isWeighted ? params.weightCol : undefined);
  const isCount = family.power === 1 && link.power === 0;
  const residuals = allocate(Float64Array, table.numRows);
  for (let row = 0; row < residuals.length; row++) {
    const [label, eta, mean, weight] = [labels[row], margins[row], means[row], weights?.[row] ?? 1];
    const complement = link.complement?.(eta) ?? 0;
    const error = errorOf(link, label, mean, complement);
    if (error === 0 || weight === 0) continue;
    if (type === 'response') residuals[row] = error;
    else if (type === 'working') residuals[row] = error / link.slope(eta, mean);
    else if (type === 'pearson')
      residuals[row] = error * Math.sqrt(weight / family.variance(mean, complement));
    else {
      const far = isCount
        ? farCountDeviance(label, eta, mean)
        : farRowOf(link, label, eta, family.variance(mean, complement))?.deviance;
      const deviance = far ?? family.deviance(label, mean, complement);
      residuals[row] = Math.sign(error) * Math.sqrt(weight * Math.max(0, deviance));
    }
  }
  return residuals;
}
