/** Whether a value is among the `count` ascending integers at `list`, as src/model/category-sets.ts writes them. */
export function isInList(list: usize, count: u32, value: f64): bool {
  for (; count > 1; count -= count >> 1) {
    const half = usize(count >> 1) << 2;
    list += half & -usize(f64(load<i32>(list + half)) <= value);
  }
  return f64(load<i32>(list)) == value;
}
