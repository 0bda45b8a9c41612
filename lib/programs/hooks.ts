// The repository's hooks, as githooks(5) describes them. They run only when the caller asks.
import { access, constants, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { GitError } from '../base/errors.js';
import { configEntries, pathOf } from '../native/config-entries.js';
import type { RepoHandle } from '../native/handle.js';
import { runProgram } from './run.js';

/** A hook refused, or failed. Its code is `GIT_EHOOK`. */
export class HookError extends GitError {
  /** The hook's name, such as `pre-commit`. */
  readonly hook: string;
  /** Its exit status. Null if a signal ended it. */
  readonly status: number | null;
  /** The end of what it printed, on both of its streams. */
  readonly output: string;

  /** Makes an error for this hook. */
  constructor(details: { hook: string; status: number | null; output: string }) {
    const { hook, status, output } = details;
    const ending = status === null ? 'was killed' : `exited with status ${status}`;
    super(`the ${hook} hook ${ending}${output.trim() && `:\n${output.trimEnd()}`}`, {
      code: 'GIT_EHOOK',
      category: 'callback',
    });
    this.hook = hook;
    this.status = status;
    this.output = output;
  }

  static {
    this.prototype.name = 'HookError';
  }
}

export interface HookInput {
  input?: string;
  env?: NodeJS.ProcessEnv;
}

/** Where the repository's programs run, and its relative paths start. */
export function workingFolder({ settings, location }: RepoHandle): string {
  return settings.workdir ?? location.workdir ?? location.path;
}

export class Hooks {
  private constructor(
    private readonly handle: RepoHandle,
    private readonly folder: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async of(handle: RepoHandle, signal?: AbortSignal): Promise<Hooks> {
    const setting = (await configEntries(handle)).findLast(({ name }) => name === 'core.hookspath');
    const named = setting ? pathOf(setting) : null;
    const folder =
      named !== null ? resolve(workingFolder(handle), named) : `${handle.location.commonPath}hooks`;
    return new Hooks(handle, folder, signal);
  }

  /** As in git, one that is not executable does not count. */
  async has(name: string): Promise<boolean> {
    const path = `${this.folder}/${name}`;
    return access(path, constants.X_OK)
      .then(async () => (await stat(path)).isFile())
      .catch(() => false);
  }

  /** Runs a hook that may refuse. */
  async ask(hook: string, args: string[] = [], { input, env }: HookInput = {}): Promise<void> {
    if (!(await this.has(hook))) return;
    const { handle, signal } = this;
    const cwd = workingFolder(handle);
    // Elsewhere git finds the repository by itself, and a hook that visits another is not misled.
    const isUsual = handle.location.path === `${cwd}.git/`;
    const place = { ...(!isUsual && this.#variables(cwd)), ...this.#movedParts() };
    // The shell keeps the two streams in order, and runs a script that has no `#!` line.
    const { status, stderr } = await runProgram(
      ['sh', '-c', 'exec "$0" "$@" >&2', `${this.folder}/${hook}`, ...args],
      { handle, cwd, env: { ...place, ...env }, input, signal },
    );
    if (status !== 0) throw new HookError({ hook, status, output: stderr });
  }

  /** Runs a hook after the fact. As in git, neither its failure nor an abort undoes the call. */
  async tell(hook: string, args: string[] = [], input?: HookInput): Promise<void> {
    await this.ask(hook, args, input).catch(() => undefined);
  }

  #variables(cwd: string): NodeJS.ProcessEnv {
    const { location, settings, env } = this.handle;
    const isPlaced = Boolean(location.workdir && (env.GIT_WORK_TREE ?? env.GIT_DIR));
    return {
      GIT_DIR: resolve(location.path),
      ...((isPlaced || settings.workdir) && { GIT_WORK_TREE: cwd }),
    };
  }

  #movedParts(): NodeJS.ProcessEnv {
    const { location, env } = this.handle;
    const { path, commonPath, indexPath, objectsPath } = location;
    return {
      ...(indexPath !== `${path}index` && { GIT_INDEX_FILE: indexPath }),
      ...(objectsPath !== `${commonPath}objects/` && {
        GIT_OBJECT_DIRECTORY: objectsPath,
        GIT_ALTERNATE_OBJECT_DIRECTORIES: env.GIT_ALTERNATE_OBJECT_DIRECTORIES,
      }),
    };
  }
}
