#!/usr/bin/env node
// The root package's command: the workspace's in a clone, and the gathered copy in an install from a git URL.
import { existsSync } from 'node:fs';

const inClone = new URL('../../packages/kindling/bin/kindling.js', import.meta.url);
await import(existsSync(inClone) ? inClone.href : '../../dist/node_modules/kindling-ml/bin/kindling.js');
