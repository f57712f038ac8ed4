// The table at the end of the README is the manual's one list of contents. The site takes its order from there.
import { readFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ReflectionGroup, type DocumentReflection, type Logger, type ProjectReflection } from 'typedoc';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

export interface Part {
  readonly title: string;
  /** Paths from the workspace's root. */
  readonly pages: readonly string[];
}

export function readContents(): Part[] {
  const [, table] = readFileSync(join(WORKSPACE_ROOT, 'README.md'), 'utf8').split('\n## The manual\n');
  return Array.from(table.matchAll(/^\| (\w[^|]*?) +\| (\[.*)\|$/gm), ([, title, links]) => ({
    title,
    pages: Array.from(links.matchAll(/\]\(([^)]+\.md)\)/g), ([, page]) => page),
  }));
}

/** Gives a page the name in its first heading, in place of its file's. */
function takeTitle(page: DocumentReflection): DocumentReflection {
  page.name = /^# (.*)/.exec(page.content[0].text)?.[1] ?? page.name;
  return page;
}

/** Lists the manual's pages part by part, and then the packages. */
export function arrangeManual(project: ProjectReflection, contents: readonly Part[], logger: Logger): void {
  const listed = contents.flatMap(({ pages }) => pages);
  for (const file of readdirSync(join(WORKSPACE_ROOT, 'docs')))
    if (file.endsWith('.md') && !listed.includes(`docs/${file}`))
      logger.warn(`docs/${file} is not in the table under "The manual" in README.md.`);

  const byFile = new Map(project.documents?.map((page) => [basename(page.name), page]));
  const groupOf = (title: string, children: ReflectionGroup['children']): ReflectionGroup =>
    Object.assign(new ReflectionGroup(title, project), { children });
  project.groups = [
    ...contents.map(({ title, pages }) =>
      groupOf(
        title,
        pages.map((page) => takeTitle(byFile.get(basename(page, '.md')) as DocumentReflection)),
      ),
    ),
    groupOf('API', project.children ?? []),
  ];
}
