import { definePlugin, type Plugin } from '@kindling-ml/core';

export const evaluationPlugin: Plugin = definePlugin({
  name: '@kindling-ml/evaluation',
  algorithms: [],
  models: [],
});
