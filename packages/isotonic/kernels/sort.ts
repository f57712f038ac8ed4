// Sorts points by feature, in two steps: into buckets between splitters, then each bucket by itself.
//
//   point   three doubles, the feature first
//   entry   16 bytes: a u64 key that is ordered as the feature is, the point's position as an i32, padding

const POINT_BYTES: usize = 24;
/** Up to this many entries, insertion is quicker than another radix pass. */
const LONGEST_INSERTION: i32 = 24;

/**
 * For each of `count` doubles at `features`, writes to `buckets` (i32) the position of the last edge that is
 * not above it. `edges` holds `edgeCount` ascending doubles, a power of two, and starts with -Infinity.
 */
export function findBuckets(features: usize, count: i32, edges: usize, edgeCount: i32, buckets: usize): void {
  memory.fill(buckets, 0, count << 2);
  // All rows take each step of the binary search together, so that no load waits for the one before.
  for (let step = edgeCount >> 1; step > 0; step >>= 1) {
    const probes = edges + (step << 3);
    for (let i = 0; i < count; i++) {
      const bucket = load<i32>(buckets + (i << 2));
      const isPast = load<f64>(probes + (bucket << 3)) <= load<f64>(features + (i << 3));
      store<i32>(buckets + (i << 2), bucket + (step & -i32(isPast)));
    }
  }
}

function insertionSort(entries: usize, count: i32): void {
  for (let next = entries + 16, end = entries + (count << 4); next < end; next += 16) {
    const key = load<u64>(next);
    if (load<u64>(next - 16) <= key) continue;
    const entry = v128.load(next);
    let hole = next;
    do {
      v128.store(hole, v128.load(hole - 16));
      hole -= 16;
    } while (hole > entries && load<u64>(hole - 16) > key);
    v128.store(hole, entry);
  }
}

/**
 * Brings each entry within LONGEST_INSERTION places of its own, by a most-significant-digit radix sort.
 * The digit spans only the keys that are there, with about one slot per entry, so an even spread takes one pass.
 */
function distribute(entries: usize, count: i32, scratch: usize, slots: usize): void {
  const end = entries + (count << 4);
  let least = u64.MAX_VALUE;
  let greatest: u64 = 0;
  for (let at = entries; at < end; at += 16) {
    least = min(least, load<u64>(at));
    greatest = max(greatest, load<u64>(at));
  }
  if (least == greatest) return;
  const shift = u64(max(0, 64 - i32(clz(greatest - least)) - (33 - clz(count))));
  const slotsEnd = slots + ((usize((greatest - least) >> shift) + 1) << 2);

  memory.fill(slots, 0, slotsEnd - slots);
  for (let at = entries; at < end; at += 16) {
    const slot = slots + (usize((load<u64>(at) - least) >> shift) << 2);
    store<i32>(slot, load<i32>(slot) + 1);
  }
  let fullest = 0;
  for (let slot = slots, before = 0; slot < slotsEnd; slot += 4) {
    const size = load<i32>(slot);
    store<i32>(slot, before);
    before += size;
    fullest = max(fullest, size);
  }
  memory.copy(scratch, entries, count << 4);
  for (let at = scratch, scratchEnd = scratch + (count << 4); at < scratchEnd; at += 16) {
    const slot = slots + (usize((load<u64>(at) - least) >> shift) << 2);
    const place = load<i32>(slot);
    store<i32>(slot, place + 1);
    v128.store(entries + (place << 4), v128.load(at));
  }
  if (fullest <= LONGEST_INSERTION) return;

  // A deeper pass overwrites `slots`, so the crowded runs are found from the keys.
  for (let start = entries; start < end;) {
    const digit = (load<u64>(start) - least) >> shift;
    let stop = start + 16;
    while (stop < end && (load<u64>(stop) - least) >> shift == digit) stop += 16;
    const size = i32((stop - start) >> 4);
    if (size > LONGEST_INSERTION) distribute(start, size, scratch, slots);
    start = stop;
  }
}

/**
 * Fills `entries` with the ascending, stable order of `count` points, whose features are neither NaN nor -0.
 * `scratch` has room for as many entries, and `slots` for four times as many i32.
 */
export function sortPoints(points: usize, count: i32, entries: usize, scratch: usize, slots: usize): void {
  for (let i = 0; i < count; i++) {
    const bits = load<i64>(points + POINT_BYTES * i);
    // Flipping the sign of a positive double, and every bit of a negative one, orders them as integers.
    store<i64>(entries + (i << 4), bits ^ ((bits >> 63) | i64.MIN_VALUE));
    store<i32>(entries + (i << 4), i, 8);
  }
  if (count > LONGEST_INSERTION) distribute(entries, count, scratch, slots);
  insertionSort(entries, count);
}
