import { allocate } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Kernel, copyBlock } from '../src/internal.ts';

const EMPTY_MODULE = btoa('\0asm\x01\0\0\0');

test('the arrays of a workspace are aligned, and a write past one end misses the next', () => {
  const { arrays } = new Kernel(EMPTY_MODULE).workspace({
    a: [Uint8Array, 64],
    b: [Float64Array, 3],
    c: [Int32Array, 0],
  });
  expect(Object.values(arrays).map((array) => [array.length, array.byteOffset % 64])).toEqual([
    [64, 0],
    [3, 0],
    [0, 0],
  ]);
  expect(arrays.b.byteOffset - arrays.a.byteOffset).toBeGreaterThanOrEqual(64 + 64);
});

test('a workspace beyond 4 GiB is refused with its size', () => {
  expect(() => new Kernel(EMPTY_MODULE).workspace({ a: [Float64Array, 2 ** 30] })).toThrow('8.0 GiB');
});

test('copyBlock copies the range and nothing else', () => {
  const source = allocate(Float64Array, 40_000);
  source.forEach((_, i) => (source[i] = i + 0.5));
  fc.assert(
    fc.property(fc.nat(30_000), fc.nat(3000), (start, length) => {
      const target = new Float64Array(4010).subarray(10);
      copyBlock(target, source, start, start + length);
      return target.every((value, i) => value === (i < length ? start + i + 0.5 : 0));
    }),
  );
});

test('a host that refuses to compile is asked once', () => {
  const compile = vi.spyOn(WebAssembly, 'Module').mockImplementation(function () {
    throw new WebAssembly.CompileError('Refused by the content security policy');
  });
  onTestFinished(() => compile.mockRestore());
  const kernel = new Kernel(EMPTY_MODULE);
  for (let i = 0; i < 3; i++) expect(() => kernel.workspace({})).toThrow('wasm-unsafe-eval');
  expect(compile).toHaveBeenCalledOnce();
});
