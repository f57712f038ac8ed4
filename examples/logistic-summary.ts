// The training summary of a logistic regression, and the threshold with the best F-measure.
import { LogisticRegression, RFormula, read } from 'kindling-ml';

const penguins = await read('node_modules/vega-datasets/data/penguins.json');
const sexed = penguins.filter((row) => row.Sex === 'MALE' || row.Sex === 'FEMALE');
const data = (
  await new RFormula({ formula: 'Sex ~ Species + `Beak Depth (mm)` + `Body Mass (g)`' }).fit(sexed)
).transform(sexed);

const model = await new LogisticRegression().fit(data);
const { objectiveHistory, areaUnderROC, fMeasureByThreshold } = model.summary;
console.log({ objectiveHistory, areaUnderROC });

const best = fMeasureByThreshold.reduce((a, b) => (b.fMeasure > a.fMeasure ? b : a));
const tuned = model.copy({ threshold: best.threshold });
console.log(best, (await tuned.evaluate(data)).accuracy);
