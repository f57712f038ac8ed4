// Isotonic regression: fuel economy can only fall as a car gets heavier.
import { IsotonicRegression, read } from 'kindling-ml';

const cars = await read('node_modules/vega-datasets/data/cars.json');
const complete = cars.filter((row) => row.Miles_per_Gallon !== null && row.Horsepower !== null);

const model = await new IsotonicRegression({
  featuresCol: 'Weight_in_lbs',
  labelCol: 'Miles_per_Gallon',
  isotonic: false,
}).fit(complete);

for (const pounds of [2000, 3000, 4000]) console.log(`${pounds} lb: ${model.predict(pounds).toFixed(1)} mpg`);
