import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

export const pick = (words, stream, row) => words[Math.floor(words.length * randomAt(stream, row))];

/** Customers whose churn follows from their plan and their calls, with a column of every awkward kind. */
export function customers(count = 300) {
  return DataFrame.fromRows(
    Array.from({ length: count }, (_, row) => {
      const [plan, calls] = [pick(['basic', 'plus', 'pro'], 1, row), Math.round(10 + 4 * normalAt(2, row))];
      const risk = (calls - 10) / 2 + (plan === 'basic' ? 2 : -1) + normalAt(3, row);
      return {
        customerId: 1000 + row,
        email: `user${row}@example.org`,
        country: 'NZ',
        blank: null,
        joined: row % 11 === 0 ? null : new Date(Date.UTC(2020, 0, 1 + Math.floor(900 * randomAt(4, row)))),
        plan,
        calls: row % 9 === 0 ? null : calls,
        spend: 50 - 3 * risk,
        churned: risk + normalAt(5, row) > 0 ? 'yes' : 'no',
      };
    }),
  );
}

export const quietly = { onWarning() {} };
export const logistic = {
  label: 'churned',
  algorithm: 'LogisticRegression',
  params: { regParam: 0.01 },
  ...quietly,
};
