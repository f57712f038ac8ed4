// A regression tree: a car's fuel economy.
import { DecisionTreeRegressor, Pipeline, RFormula, RegressionEvaluator, read, summary } from 'kindling-ml';

const cars = await read('node_modules/vega-datasets/data/cars.json');
const complete = cars.filter((row) => row.Miles_per_Gallon !== null && row.Horsepower !== null);
const [train, test] = complete.randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Miles_per_Gallon ~ Horsepower + Weight_in_lbs + Origin' }),
    new DecisionTreeRegressor({ maxDepth: 3 }),
  ],
}).fit(train);

console.log(summary(model));
console.log('rmse', await new RegressionEvaluator().evaluate(model.transform(test)));
