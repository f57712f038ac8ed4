import { definePlugin, type Plugin } from '@kindling-ml/core';
import { NaiveBayes } from './estimator.ts';
import { NaiveBayesModel } from './model.ts';

export { NaiveBayes, NaiveBayesModel };

export const bayesPlugin: Plugin = definePlugin({
  name: '@kindling-ml/bayes',
  algorithms: [NaiveBayes],
  models: [NaiveBayesModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    NaiveBayes: NaiveBayes;
  }
}
