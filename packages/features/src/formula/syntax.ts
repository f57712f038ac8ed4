import { spell } from './tokens.ts';

export const FUNCTIONS = ['log', 'sqrt', 'factor'] as const;

/** A column, alone or inside a function. */
export interface Variable {
  readonly column: string;
  readonly apply?: (typeof FUNCTIONS)[number];
}

/** The right side of a formula, as written. */
export type Expression =
  | { readonly kind: 'variable'; readonly variable: Variable }
  | { readonly kind: 'dot' }
  | {
      readonly kind: 'sum';
      readonly parts: readonly { readonly removes: boolean; readonly operand: Expression }[];
    }
  | { readonly kind: ':' | '*'; readonly operands: readonly Expression[] }
  | { readonly kind: '^'; readonly base: Expression; readonly degree: number };

export interface Formula {
  /** The column left of `~`; for `Surv(time, event)`, the time. */
  readonly response?: string;
  /** The event column of `Surv(time, event)`. */
  readonly event?: string;
  readonly hasIntercept: boolean;
  readonly offsets: readonly Variable[];
  readonly predictors: Expression;
  readonly hasDot: boolean;
}

/** A variable as R prints it. No two variables have the same name. */
export function nameOf({ column, apply }: Variable): string {
  return apply ? `${apply}(${spell(column)})` : spell(column);
}
