import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { USER_ENVIRONMENT } from '../test/scratch.ts';

/** A folder outside the workspace, in which programs run as in a user's shell. */
export class Project {
  readonly folder: string;
  readonly #environment: NodeJS.ProcessEnv;

  constructor(folder: string, environment: NodeJS.ProcessEnv = {}) {
    this.folder = folder;
    this.#environment = { ...USER_ENVIRONMENT, ...environment };
    mkdirSync(folder);
    this.write('package.json', '{ "private": true }');
  }

  write(file: string, text: string): void {
    writeFileSync(join(this.folder, file), text);
  }

  /** Runs a program that must succeed and end by itself, and returns what it printed. */
  async run(command: string, ...args: string[]): Promise<string> {
    const options = { cwd: this.folder, env: this.#environment, timeout: 500_000 };
    try {
      return (await promisify(execFile)(command, args, options)).stdout;
    } catch (error) {
      const { message, stdout } = error as Error & { stdout: string };
      throw new Error(`${message}\n${stdout}`, { cause: error });
    }
  }

  async install(...specs: string[]): Promise<void> {
    await this.run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...specs);
  }

  /** Writes a program, runs it, and returns the JSON that it printed. */
  async evaluate(file: string, code: string): Promise<unknown> {
    this.write(file, code);
    return JSON.parse(await this.run(process.execPath, file));
  }

  kindling(line: string): Promise<string> {
    return this.run(join(this.folder, 'node_modules/.bin/kindling'), ...line.split(' '));
  }

  /** Makes the folder a clone, so that it shares nx's cache, and commits the working tree as it now stands. */
  async commitWorkspace(): Promise<void> {
    const listed = await this.run('git', '-C', WORKSPACE_ROOT, 'ls-files', '-z', '-co', '--exclude-standard');
    for (const file of listed.split('\0').filter((file) => file && existsSync(join(WORKSPACE_ROOT, file))))
      cpSync(join(WORKSPACE_ROOT, file), join(this.folder, file));
    const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
    await this.run('git', 'clone', '--quiet', '--bare', WORKSPACE_ROOT, '.git');
    await this.run('git', 'config', 'core.bare', 'false');
    await this.run('git', 'add', '--all');
    await this.run(
      'git',
      ...settings.flatMap((setting) => ['-c', setting]),
      'commit',
      '--quiet',
      '--allow-empty',
      '-m',
      'Copy',
    );
  }
}
