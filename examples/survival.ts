// Weibull survival regression: weeks of remission in a leukaemia trial (Freireich and others, 1963).
import { AFTSurvivalRegression, DataFrame, Pipeline, RFormula, summary } from 'kindling-ml';

const patients = (drug: number, relapsed: number, weeks: number[]) =>
  weeks.map((time) => ({ time, relapsed, drug }));
const trial = DataFrame.fromRows([
  ...patients(1, 1, [6, 6, 6, 7, 10, 13, 16, 22, 23]),
  ...patients(1, 0, [6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35]),
  ...patients(0, 1, [1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23]),
]);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Surv(time, relapsed) ~ drug' }),
    new AFTSurvivalRegression({ quantileProbabilities: [0.25, 0.5, 0.75], quantilesCol: 'quartiles' }),
  ],
}).fit(trial);

console.log(summary(model));
console.log('quartiles on the drug', model.predictRow({ drug: 1 }).quartiles.toArray());
