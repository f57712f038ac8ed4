import { definePlugin, type Plugin } from '@kindling-ml/core';

export const isotonicPlugin: Plugin = definePlugin({
  name: '@kindling-ml/isotonic',
  algorithms: [],
  models: [],
});
