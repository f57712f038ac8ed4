import { definePlugin, type Plugin } from '@kindling-ml/core';

export const factorizationPlugin: Plugin = definePlugin({
  name: '@kindling-ml/factorization',
  algorithms: [],
  models: [],
});
