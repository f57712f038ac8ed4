import { definePlugin, type Plugin } from '@kindling-ml/core';

export const survivalPlugin: Plugin = definePlugin({
  name: '@kindling-ml/survival',
  algorithms: [],
  models: [],
});
