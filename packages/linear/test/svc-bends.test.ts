import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addBends, levelPlace, noBends } from '../src/svc/bends.ts';

const within = (least, most) => fc.integer({ min: 1000 * least, max: 1000 * most }).map((x) => x / 1000);
const rows = fc.array(
  fc.record({
    label: fc.constantFrom(0, 1),
    weight: within(0, 3),
    dual: fc.oneof(fc.constantFrom(0, 1), within(0, 1)),
    margin: within(-3, 3),
    move: fc.oneof(fc.constant(0), within(-20, 20)),
  }),
  { minLength: 1, maxLength: 30 },
);

test('the tallied bends find where the slope along a step is level, as bisection does', () => {
  fc.assert(
    fc.property(
      rows,
      fc.constantFrom(4, 0.1, 1e-3),
      within(0.1, 40),
      within(0, 2),
      fc.constantFrom(1, 1e7),
      (drawn, width, drawnFall, ridge, stretch) => {
        // A step that is far too long moves the rows, and falls, that much faster.
        const rows = drawn.map((row) => ({ ...row, move: stretch * row.move }));
        const fall = stretch * drawnFall;
        const lossSlope = (step) =>
          rows.reduce((sum, { label, weight, dual, margin, move }) => {
            const sign = 2 * label - 1;
            const best = dual + (1 - sign * (margin + step * move)) / width;
            return sum - weight * sign * move * Math.max(0, Math.min(1, best));
          }, 0);
        let [low, high] = [0, 1];
        for (let i = 0; i < 70; i++) {
          const middle = (low + high) / 2;
          if (lossSlope(middle) - lossSlope(0) + ridge * middle > fall) high = middle;
          else low = middle;
        }
        const column = (name) => Float64Array.from(rows, (row) => row[name]);
        const bends = noBends();
        addBends(
          { start: 0, count: rows.length, margins: [column('move')] },
          { labels: column('label'), relativeWeights: column('weight') },
          { margins: column('margin'), duals: column('dual'), width },
          bends,
        );
        // A bin is 2.2% wide.
        expect(Math.abs(levelPlace(bends, -fall, ridge) - high)).toBeLessThan(0.022 * high + 1e-6 / stretch);
      },
    ),
  );
});
