import { definePlugin, type Plugin } from '@kindling-ml/core';

export const bayesPlugin: Plugin = definePlugin({ name: '@kindling-ml/bayes', algorithms: [], models: [] });
