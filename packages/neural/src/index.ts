import { definePlugin, type Plugin } from '@kindling-ml/core';

export const neuralPlugin: Plugin = definePlugin({ name: '@kindling-ml/neural', algorithms: [], models: [] });
