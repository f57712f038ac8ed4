// The steps of `Explainer` in src/model/shap.ts for a block of rows, with the same bits. A vector holds two rows.
//
//   rows, found   for each used feature, `blockBytes` of doubles, one for each row; `found` has that for each score
//   agreed        for each used feature, the address of a mask for each row: whether it agrees with the path so far
//   levels        for each depth, the arrays of `Level` below, one after the other
//   the others    as in `ShapTerms` and `Router`
/* eslint-disable prefer-const -- the host sets these by name */
import { isInList } from './category-lists';

export let slots: usize = 0;
export let leftShares: usize = 0;
export let points: usize = 0;
export let pointWeights: usize = 0;
export let thresholds: usize = 0;
export let children: usize = 0;
export let missingGoesRight: usize = 0;
export let setStarts: usize = 0;
export let sets: usize = 0;
export let outputs: usize = 0;
export let kept: usize = 0;
export let agreed: usize = 0;
export let rows: usize = 0;
export let levels: usize = 0;
export let width: usize = 0;
export let blockBytes: usize = 0;
export let scoreBytes: usize = 0;

// Of the tree at hand. `pointBytes` has a vector for each point, and `usedBytes` a vector for each pair of rows.
let rule: usize = 0;
let pointBytes: usize = 0;
let usedBytes: usize = 0;
let found: usize = 0;

// Level: for each point, z (1 − t) / A and z / A², as pairs of vectors. For each row: the base, the pull, and the
// mask of the child at hand. For each pair of rows and point: the reach. Then the left and the right child's means,
// for each output, pair of rows and point.
let basesAt: usize = 0;
let pullsAt: usize = 0;
let masksAt: usize = 0;
let reachesAt: usize = 0;
let meansAt: usize = 0;
let runBytes: usize = 0;
let levelBytes: usize = 0;

function isLeaf(node: usize): bool {
  return load<usize>(children + (node << 2)) == node;
}

function isListed(set: usize, value: f64): bool {
  if (load<i32>(set) < 0) return isInList(set + 4, -load<i32>(set), value);
  if (!(value >= 0 && value < f64(load<i32>(set)) * 32)) return false;
  const category = i32(value);
  return f64(category) == value && ((load<u32>(set + ((category >> 5) << 2), 4) >> category) & 1) != 0;
}

/** Writes a mask of the rows that go right. */
function route(node: usize, values: usize, masks: usize): void {
  const missing = -i64(load<u8>(missingGoesRight + node));
  const setStart = load<usize>(setStarts + (node << 2));
  if (setStart) {
    for (let at: usize = 0; at < usedBytes; at += 8)
      store<i64>(
        masks + at,
        -i64(inline.always(isListed(sets + (setStart << 2), load<f64>(values + at)))) ^ missing,
      );
    return;
  }
  const threshold = v128.load64_splat(thresholds + (node << 3));
  for (let at: usize = 0; at < usedBytes; at += 16) {
    const pair = v128.load(values + at);
    v128.store(
      masks + at,
      v128.or(f64x2.gt(pair, threshold), v128.and(f64x2.ne(pair, pair), i64x2.splat(missing))),
    );
  }
}

function setBasesAndPulls(level: usize, share: f64, agreeing: usize): void {
  const ifLeft = f64x2.splat(1 - share), ifRight = f64x2.splat(-share), one = f64x2.splat(1); // prettier-ignore
  const masks = level + masksAt, bases = level + basesAt, pulls = level + pullsAt; // prettier-ignore
  for (let at: usize = 0, end = usedBytes; at < end; at += 16) {
    const goesRight = v128.load(masks + at);
    const agrees = v128.load(agreeing + at);
    v128.store(bases + at, v128.bitselect(v128.and(one, goesRight), ifLeft, agrees));
    v128.store(pulls + at, v128.and(v128.bitselect(ifRight, ifLeft, goesRight), agrees));
  }
}

function setFactors(level: usize, share: f64): void {
  const z = f64x2.splat(share), one = f64x2.splat(1); // prettier-ignore
  for (let at: usize = 0; at < pointBytes; at += 16) {
    const t = v128.load64_splat(points + rule + (at >> 1));
    const unknown = f64x2.mul(z, f64x2.sub(one, t));
    const inverse = f64x2.div(one, f64x2.add(t, unknown));
    v128.store(level + (at << 1), f64x2.mul(unknown, inverse));
    v128.store(level + (at << 1), f64x2.mul(f64x2.mul(z, inverse), inverse), 16);
  }
}

/** Gives one child its reaches, and the mask of the rows that agree with it. */
function descend(level: usize, isRight: bool, bytes: usize): void {
  const zero = f64x2.splat(0), one = f64x2.splat(1); // prettier-ignore
  const masks = level + masksAt, bases = level + basesAt, pulls = level + pullsAt; // prettier-ignore
  let reach = level + reachesAt, below = reach + levelBytes; // prettier-ignore
  for (let at: usize = 0, end = usedBytes; at < end; at += 16, reach += bytes, below += bytes) {
    const base = v128.load(bases + at), pull = v128.load(pulls + at); // prettier-ignore
    v128.store(masks + at, isRight ? f64x2.lt(pull, zero) : f64x2.gt(pull, zero));
    for (let q: usize = 0; q < bytes; q += 16) {
      const chance = f64x2.add(base, f64x2.mul(pull, v128.load(level + (q << 1))));
      v128.store(below + q, f64x2.mul(v128.load(reach + q), isRight ? chance : f64x2.sub(one, chance)));
    }
  }
}

/** For one output, writes a split's means and credits its feature. A leaf's mean is the one double at its address. */
function ascend(
  level: usize,
  left: usize,
  right: usize,
  isLeftLeaf: bool,
  isRightLeaf: bool,
  target: usize,
  credits: usize,
  bytes: usize,
): void {
  const leftLeaf = v128.load64_splat(left), rightLeaf = v128.load64_splat(right); // prettier-ignore
  const bases = level + basesAt, pulls = level + pullsAt, reaches = level + reachesAt; // prettier-ignore
  for (let at: usize = 0, run: usize = 0, end = usedBytes; at < end; at += 16, run += bytes) {
    const base = v128.load(bases + at), pull = v128.load(pulls + at); // prettier-ignore
    let credit = f64x2.splat(0);
    for (let q: usize = 0; q < bytes; q += 16) {
      const mean = isLeftLeaf ? leftLeaf : v128.load(left + run + q);
      const gap = f64x2.sub(mean, isRightLeaf ? rightLeaf : v128.load(right + run + q));
      const chance = f64x2.add(base, f64x2.mul(pull, v128.load(level + (q << 1))));
      v128.store(target + run + q, f64x2.sub(mean, f64x2.mul(chance, gap)));
      const weight = f64x2.mul(v128.load(reaches + run + q), v128.load(level + (q << 1), 16));
      credit = f64x2.add(credit, f64x2.mul(weight, gap));
    }
    v128.store(credits + at, f64x2.add(v128.load(credits + at), f64x2.mul(pull, credit)));
  }
}

function combine(level: usize, child: usize, target: usize, credits: usize): void {
  const isLeftLeaf = isLeaf(child), isRightLeaf = isLeaf(child + 1); // prettier-ignore
  for (let k: usize = 0; k < width; k++, target += runBytes, credits += scoreBytes) {
    const left = isLeftLeaf ? outputs + ((child * width + k) << 3) : level + meansAt + k * runBytes;
    const right = isRightLeaf
      ? outputs + (((child + 1) * width + k) << 3)
      : level + meansAt + (width + k) * runBytes;
    if (isLeftLeaf && isRightLeaf)
      inline.always(ascend(level, left, right, true, true, target, credits, pointBytes));
    else if (isLeftLeaf) inline.always(ascend(level, left, right, true, false, target, credits, pointBytes));
    else if (isRightLeaf) inline.always(ascend(level, left, right, false, true, target, credits, pointBytes));
    else inline.always(ascend(level, left, right, false, false, target, credits, pointBytes));
  }
}

function visit(node: usize, level: usize, target: usize): void {
  const left = load<usize>(children + (node << 2));
  const slot = load<usize>(slots + (node << 2));
  const share = load<f64>(leftShares + (node << 3));
  const keptAbove = load<f64>(kept + (slot << 3));
  const agreeing = load<usize>(agreed + (slot << 2));
  route(node, rows + slot * blockBytes, level + masksAt);
  setBasesAndPulls(level, share, agreeing);
  setFactors(level, keptAbove);
  store<usize>(agreed + (slot << 2), level + masksAt);
  if (!isLeaf(left)) {
    inline.always(descend(level, false, pointBytes));
    store<f64>(kept + (slot << 3), keptAbove * share);
    visit(left, level + levelBytes, level + meansAt);
  }
  if (!isLeaf(left + 1)) {
    inline.always(descend(level, true, pointBytes));
    store<f64>(kept + (slot << 3), keptAbove * (1 - share));
    visit(left + 1, level + levelBytes, level + meansAt + width * runBytes);
  }
  store<f64>(kept + (slot << 3), keptAbove);
  store<usize>(agreed + (slot << 2), agreeing);
  combine(level, left, target, found + slot * blockBytes);
}

/** Adds what the tree at `root`, which is a split, gives the first `count` rows to the sums at `firstFound`. */
export function addTree(
  root: usize,
  pointCount: usize,
  ruleStart: usize,
  count: usize,
  firstFound: usize,
): void {
  rule = ruleStart << 3;
  pointBytes = pointCount << 4;
  usedBytes = ((count + 1) >> 1) << 4;
  found = firstFound;
  runBytes = usedBytes * pointCount;
  basesAt = pointBytes << 1;
  pullsAt = basesAt + usedBytes;
  masksAt = pullsAt + usedBytes;
  reachesAt = masksAt + usedBytes;
  meansAt = reachesAt + runBytes;
  levelBytes = meansAt + 2 * width * runBytes;
  // The first level only takes the root's means.
  const level = levels + levelBytes;
  for (let run: usize = 0; run < runBytes; run += pointBytes) {
    for (let q: usize = 0; q < pointBytes; q += 16)
      v128.store(level + reachesAt + run + q, v128.load64_splat(pointWeights + rule + (q >> 1)));
  }
  visit(root, level, levels);
}
