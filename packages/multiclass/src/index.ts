import { definePlugin, type Plugin } from '@kindling-ml/core';

export const multiclassPlugin: Plugin = definePlugin({
  name: '@kindling-ml/multiclass',
  algorithms: [],
  models: [],
});
