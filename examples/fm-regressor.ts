// A factorisation machine for a quantity, on scaled features.
import { FMRegressor, Pipeline, RFormula, RegressionEvaluator, StandardScaler, read } from 'kindling-ml';

const cars = await read('node_modules/vega-datasets/data/cars.json');
const complete = cars.filter((row) => row.Miles_per_Gallon !== null && row.Horsepower !== null);
const [train, test] = complete.randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Miles_per_Gallon ~ Horsepower + Weight_in_lbs + Origin' }),
    new StandardScaler({ inputCol: 'features', outputCol: 'scaled', withMean: true }),
    new FMRegressor({ featuresCol: 'scaled', factorSize: 2, stepSize: 0.1, maxIter: 2000, tol: 1e-3 }),
  ],
}).fit(train);

console.log('rmse', await new RegressionEvaluator().evaluate(model.transform(test)));
