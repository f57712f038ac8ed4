import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from '../build/workspace.ts';
import { scratchFolder } from '../test/scratch.ts';
import { testJourneys } from './journeys.ts';
import { Project } from './project.ts';

const scratch = scratchFolder();

test('the root package depends on exactly the libraries that the packages do', () => {
  const libraries = packageFolders()
    .flatMap((folder) => Object.entries(manifestOf(folder).dependencies ?? {}))
    .filter(([name]) => !name.startsWith('@kindling-ml/'));
  expect(new Set(Object.entries(manifestOf(WORKSPACE_ROOT).dependencies ?? {}).map(String))).toEqual(
    new Set(libraries.map(String)),
  );
});

describe('installed from a git URL', () => {
  let project: Project;
  beforeAll(async () => {
    const repository = new Project(join(scratch, 'repository'));
    await repository.commitWorkspace();
    project = new Project(join(scratch, 'project'));
    await project.install(`git+${pathToFileURL(repository.folder)}`);
  });

  testJourneys(() => project, ['nodenext']);
});
