// Installs Spark and Java ahead of `npm run test:spark`, which otherwise does so itself.
import { sparkPython } from '../bench/python.ts';

sparkPython();
