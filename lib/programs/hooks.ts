// The repository's hooks, as githooks(5) describes them. They run only when the caller asks.
import { access, constants, stat } from 'node:fs/promises';
import { GitError } from '../base/errors.js';
import { isWindows, resolvePath } from '../base/platform.js';
import { configEntries, pathOf, type ConfigEntry } from '../native/config-entries.js';
import type { HookRunner, RepoHandle } from '../native/handle.js';
import { namedHooksOf, type NamedHook } from './hook-settings.js';
import { runProgram, type Command } from './run.js';
import { trustedCommand } from './trust.js';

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
  input?: Uint8Array | string;
  env?: NodeJS.ProcessEnv;
  /** Is given what each hook printed. */
  onOutput?: (text: string) => void;
}

/** Where the repository's programs run, and its relative paths start. */
export function workingFolder({ settings, location }: RepoHandle): string {
  return settings.workdir ?? location.workdir ?? location.path;
}

/** A path as git gives it to a hook: from the work tree, if the git directory is its `.git`. */
export function pathForHook(handle: RepoHandle, path: string): string {
  const top = workingFolder(handle);
  return handle.location.path === `${top}.git/` && path.startsWith(top)
    ? path.slice(top.length)
    : path;
}

/** Which hooks a repository has. Asking runs none. */
export class HookList {
  readonly #folder: string;
  protected readonly named: NamedHook[];

  constructor(
    handle: RepoHandle,
    entries: readonly ConfigEntry[],
    /** Where they run. */
    readonly cwd = workingFolder(handle),
  ) {
    const setting = entries.findLast(({ name }) => name === 'core.hookspath');
    const named = setting ? pathOf(setting) : null;
    // An empty path names no folder, and above all not the work tree, which a stranger may fill.
    this.#folder =
      named !== null ? named && resolvePath(cwd, named) : `${handle.location.commonPath}hooks`;
    this.named = namedHooksOf(entries);
  }

  async has(event: string): Promise<boolean> {
    return (await this.commandsFor(event)).length > 0;
  }

  /** The configured ones, and then the folder's. As in git, that must be executable, and no setting turns it off. */
  async commandsFor(event: string, args: string[] = []): Promise<Command[]> {
    // The shell keeps the two streams in order, and runs a script that has no `#!` line.
    const through = (script: string, name: string): Command => [
      'sh',
      '-c',
      `exec >&2\n${script}`,
      name,
      ...args,
    ];
    const commands = this.named
      .filter((each) => each.event === event)
      .map(({ entry }) => entry.value ?? '')
      .map((line) => through(args.length > 0 ? `${line} "$@"` : line, line));
    const path = `${this.#folder}/${event}`;
    for (const file of isWindows ? [path, `${path}.exe`] : [path]) {
      const isThere = await access(file, constants.X_OK)
        .then(async () => (await stat(file)).isFile())
        .catch(() => false);
      if (isThere) return [...commands, through('exec "$0" "$@"', file)];
    }
    return commands;
  }
}

const runDueHook: HookRunner = async (handle, { event, args, input, entries }, signal) => {
  await new Hooks(handle, entries as ConfigEntry[], signal).ask(event, args, { input });
};

/** Obeys a `hooks` option, on a lease or a new repository's handle. Undefined changes nothing. */
export function chooseHooks(handle: RepoHandle, isOn: boolean | undefined): void {
  if (isOn !== undefined) handle.hookRunner = isOn ? runDueHook : undefined;
}

/** As `handle.during`, for a call that has the option `hooks`. */
export function withHooks<T>(
  handle: RepoHandle,
  isOn: boolean | undefined,
  steps: (lease: RepoHandle) => Promise<T>,
): Promise<T> {
  return handle.during((lease) => {
    chooseHooks(lease, isOn);
    return steps(lease);
  });
}

export class Hooks extends HookList {
  /** Throws GIT_EUNTRUSTED for any command that may not run, before the call has done its work. */
  constructor(
    private readonly handle: RepoHandle,
    entries: readonly ConfigEntry[],
    private readonly signal: AbortSignal | undefined,
    cwd?: string,
  ) {
    super(handle, entries, cwd);
    for (const { entry } of this.named) trustedCommand(handle, entry, entries);
  }

  /** Null unless the call runs hooks. */
  static async of(handle: RepoHandle, signal?: AbortSignal, cwd?: string): Promise<Hooks | null> {
    return handle.hookRunner ? new Hooks(handle, await configEntries(handle), signal, cwd) : null;
  }

  /** Runs the hooks of an event that may refuse. As in git, all run even if one has refused. */
  async ask(hook: string, args: string[] = [], given: HookInput = {}): Promise<void> {
    const { handle, signal, cwd } = this;
    // Elsewhere git finds the repository by itself, and a hook that visits another is not misled.
    const isUsual = handle.location.path === `${cwd}.git/`;
    const place = { ...(!isUsual && this.#variables(cwd)), ...this.#movedParts() };
    const options = {
      handle,
      cwd,
      env: { GIT_PREFIX: '', ...place, ...given.env },
      input: given.input,
      signal,
    };
    let refusal: HookError | undefined;
    for (const command of await this.commandsFor(hook, args)) {
      const { status, stderr } = await runProgram(command, options);
      if (stderr) given.onOutput?.(stderr);
      if (status !== 0) refusal ??= new HookError({ hook, status, output: stderr });
    }
    if (refusal) throw refusal;
  }

  /** Runs a hook after the fact. As in git, neither its failure nor an abort undoes the call. */
  async tell(hook: string, args: string[] = [], input?: HookInput): Promise<void> {
    await this.ask(hook, args, input).catch(() => undefined);
  }

  #variables(cwd: string): NodeJS.ProcessEnv {
    const { location, settings, env } = this.handle;
    if (cwd === location.path) return { GIT_DIR: '.' };
    const isPlaced = Boolean(location.workdir && (env.GIT_WORK_TREE ?? env.GIT_DIR));
    return {
      GIT_DIR: resolvePath(location.path),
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
