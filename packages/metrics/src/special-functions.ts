// stdlib is hundreds of CommonJS modules, which the build bundles. An import would run them all at start-up and
// keep them all in a user's bundle; a require inside a function costs nothing until that function is called.
/* eslint-disable @typescript-eslint/no-require-imports */

type Unary = (x: number) => number;

/** A function that is loaded by its first call. */
function onFirstUse<Args extends unknown[]>(load: () => unknown): (...args: Args) => number {
  let loaded: ((...args: Args) => number) | undefined;
  return (...args) => (loaded ??= load() as (...args: Args) => number)(...args);
}

export const erfc: Unary = /* @__PURE__ */ onFirstUse(() => require('@stdlib/math-base-special-erfc'));

export const erfcinv: Unary = /* @__PURE__ */ onFirstUse(() => require('@stdlib/math-base-special-erfcinv'));

/** log |Γ(x)| */
export const logGamma: Unary = /* @__PURE__ */ onFirstUse(() => require('@stdlib/math-base-special-gammaln'));

export const betainc: (x: number, a: number, b: number, regularized?: boolean, upper?: boolean) => number =
  /* @__PURE__ */ onFirstUse(() => require('@stdlib/math-base-special-betainc'));

export const gammainc: (x: number, s: number, regularized?: boolean, upper?: boolean) => number =
  /* @__PURE__ */ onFirstUse(() => require('@stdlib/math-base-special-gammainc'));
