import { definePlugin, type Plugin } from '@kindling-ml/core';

export const featuresPlugin: Plugin = definePlugin({
  name: '@kindling-ml/features',
  algorithms: [],
  models: [],
});
