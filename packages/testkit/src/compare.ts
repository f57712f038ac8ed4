import { DenseVector, SparseVector } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';

function plain(value: unknown): unknown {
  return value instanceof DenseVector || value instanceof SparseVector ? value.toArray() : value;
}

/** Throws at the first place where two nested values differ by more than `tolerance`, relative to 1 + size. */
export function expectSame(
  actualValue: unknown,
  expectedValue: unknown,
  tolerance: number,
  where: string = 'result',
): void {
  const [actual, expected] = [plain(actualValue), plain(expectedValue)];
  if (typeof actual === 'object' && typeof expected === 'object' && actual !== null && expected !== null) {
    for (const key of new Set([...Object.keys(expected), ...Object.keys(actual)])) {
      expectSame(Reflect.get(actual, key), Reflect.get(expected, key), tolerance, `${where}.${key}`);
    }
    return;
  }
  const isClose =
    typeof actual === 'number' &&
    typeof expected === 'number' &&
    Number.isFinite(expected) &&
    Math.abs(actual - expected) <= tolerance * (1 + Math.abs(expected));
  if (!isClose && !Object.is(actual, expected))
    throw new Error(`${where} is ${quote(actual)}, and should be ${quote(expected)}`);
}

/** Throws unless `action` fails with a KindlingError whose code is `code` and whose message has every one of `mentions`. */
export async function expectRefusal(
  action: () => unknown,
  what: string,
  code?: string,
  ...mentions: string[]
): Promise<void> {
  try {
    await action();
  } catch (thrown) {
    const error = thrown as Error & { code?: string };
    const fits = error.name === 'KindlingError' && (code ?? error.code) === error.code;
    if (fits && mentions.every((mention) => error.message.includes(mention))) return;
    const wanted = [`a KindlingError${code ? ` with code ${code}` : ''}`, ...mentions].join(
      ' that mentions ',
    );
    throw new Error(`${what} should give ${wanted}, but gave ${error.code ?? error.name}: ${error.message}`, {
      cause: thrown,
    });
  }
  throw new Error(`${what} was accepted`);
}
