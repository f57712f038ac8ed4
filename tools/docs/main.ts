// Builds the manual and the API into site/. Any warning fails the build.
import { join } from 'node:path';
import { Application, Converter, type Context } from 'typedoc';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from '../build/workspace.ts';
import { addParamTables, linkAlgorithms } from './algorithms.ts';
import { arrangeManual, readContents } from './contents.ts';

/** The source of each entry that has an API, by the name under which it is imported. */
const entries = new Map(
  packageFolders().flatMap((folder) => {
    const { name, exports } = manifestOf(folder);
    return Object.entries(exports)
      .filter(([path]) => !/\/(internal|register|serve|package\.json)$/.test(path))
      .map(([path, target]): [string, string] => [
        join(folder, (target as Record<string, string>)['kindling-source']),
        name + path.slice(1),
      ]);
  }),
);

const contents = readContents();
const application = await Application.bootstrapWithPlugins({
  // A name is documented where it is first met, so the package that re-exports all the others comes last.
  entryPoints: [...entries.keys()].sort(
    (a, b) => Number(entries.get(a) === 'kindling-ml') - Number(entries.get(b) === 'kindling-ml'),
  ),
  projectDocuments: contents.flatMap(({ pages }) => pages.map((page) => join(WORKSPACE_ROOT, page))),
});
const { converter, logger } = application;

converter.on(Converter.EVENT_CREATE_DECLARATION, (context: Context, reflection) => {
  if (!reflection.parent?.isProject()) return;
  const file = context.getSymbolFromReflection(reflection)?.declarations?.[0].getSourceFile().fileName;
  reflection.name = entries.get(join(file ?? '')) ?? reflection.name;
});

const project = await application.convert();
if (project) {
  linkAlgorithms(project);
  addParamTables(project, logger);
  arrangeManual(project, contents, logger);
  application.validate(project);
  await application.generateOutputs(project);
}
if (!project || logger.hasErrors() || logger.hasWarnings()) process.exitCode = 1;
