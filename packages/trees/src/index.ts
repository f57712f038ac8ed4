import { definePlugin, type Plugin } from '@kindling-ml/core';

export const treesPlugin: Plugin = definePlugin({ name: '@kindling-ml/trees', algorithms: [], models: [] });
