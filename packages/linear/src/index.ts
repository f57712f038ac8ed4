import { definePlugin, type Plugin } from '@kindling-ml/core';

export const linearPlugin: Plugin = definePlugin({ name: '@kindling-ml/linear', algorithms: [], models: [] });
