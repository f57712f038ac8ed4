/** The derivative by its margin of the latest {@link rowLoss}. */
export let slope: f64 = 0;

/** A row's weighted loss. */
export function rowLoss(margin: f64, label: f64, weight: f64, isLogistic: bool): f64 {
  if (!isLogistic) {
    slope = 2 * weight * (margin - label);
    return weight * (margin - label) * (margin - label);
  }
  const small = Math.exp(-abs(margin));
  slope = weight * ((margin > 0 ? 1 : small) / (1 + small) - label);
  return weight * (Math.log1p(small) + max(label > 0 ? -margin : margin, 0));
}

export function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

export function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}
