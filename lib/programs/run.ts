// Runs other programs: helpers, filters, hooks, ssh. None gets a terminal, so none can prompt on it.
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { PLACE_VARIABLES, withoutVariables } from '../base/environment.js';
import { GitError } from '../base/errors.js';
import { isWindows } from '../base/platform.js';
import type { RepoHandle } from '../native/handle.js';
import { endOnWindows, spawnOnWindows } from './windows.js';

/** A program and its arguments. */
export type Command = readonly [program: string, ...args: string[]];

export interface ProgramOptions {
  /** The repository whose variables it inherits. */
  handle: Pick<RepoHandle, 'env'>;
  cwd?: string;
  /** Added to those. */
  env?: NodeJS.ProcessEnv;
  /** Ends the program, and all that it started. */
  signal?: AbortSignal;
}

export interface Exit {
  /** Null if a signal ended it. */
  status: number | null;
  /** The end of what it wrote there. */
  stderr: string;
}

const LONGEST_STDERR = 64 * 1024;
const GRACE_MS = 100;
// A process that git started, such as a hook, has these for a repository that may be another.
const NOT_INHERITED = new Set([...PLACE_VARIABLES, 'GIT_PREFIX', 'GIT_PROTOCOL']);

/** A command line from the configuration, which a shell reads. The arguments stay data. */
export function shellCommand(line: string, ...args: string[]): Command {
  return ['sh', '-c', args.length > 0 ? `${line} "$@"` : line, line, ...args];
}

/** A running program. */
export class Program {
  readonly #child: ChildProcessWithoutNullStreams;
  /** Rejects with `GIT_ENOTFOUND` if there is no such program. */
  readonly exit: Promise<Exit>;

  constructor([program, ...args]: Command, { handle, cwd, env, signal }: ProgramOptions) {
    signal?.throwIfAborted();
    const inherited = withoutVariables(handle.env, (name) => NOT_INHERITED.has(name));
    const options = { cwd, env: { ...inherited, GIT_TERMINAL_PROMPT: '0', ...env } };
    const child = (this.#child = isWindows
      ? spawnOnWindows(program, args, options)
      : // A session of its own: no terminal, and one id by which to end its children too.
        spawn(program, args, { ...options, detached: true }));
    this.exit = new Promise((resolve, reject) => {
      child.on('error', (cause: NodeJS.ErrnoException) => {
        const code = cause.code === 'ENOENT' ? 'GIT_ENOTFOUND' : 'GIT_ERROR';
        const message = `cannot run '${program}': ${cause.code ?? cause.message}`;
        reject(new GitError(message, { code, category: 'os' }));
      });
      if (child.pid !== undefined) this.#watch(resolve);
    });
    const stop = (): void => {
      this.stop();
    };
    const forget = (): void => signal?.removeEventListener('abort', stop);
    signal?.addEventListener('abort', stop);
    this.exit.then(forget, forget);
  }

  get stdin(): ChildProcessWithoutNullStreams['stdin'] {
    return this.#child.stdin;
  }

  get stdout(): ChildProcessWithoutNullStreams['stdout'] {
    return this.#child.stdout;
  }

  /** Asks it and its children to end, and soon insists. */
  stop(): void {
    if (!this.#send('SIGTERM')) return;
    const timer = setTimeout(() => this.#send('SIGKILL'), GRACE_MS);
    this.#child.once('exit', () => {
      clearTimeout(timer);
    });
  }

  #send(signal: NodeJS.Signals): boolean {
    const { pid, exitCode, signalCode } = this.#child;
    if (pid === undefined || exitCode !== null || signalCode !== null) return false;
    if (isWindows) {
      endOnWindows(this.#child);
      return false;
    }
    try {
      return process.kill(-pid, signal);
    } catch {
      return this.#child.kill(signal);
    }
  }

  #watch(resolve: (exit: Exit) => void): void {
    const child = this.#child;
    let stderr = '';
    // A program may end without reading its input; its status tells.
    child.stdin.on('error', () => undefined);
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      stderr = (stderr + text).slice(-LONGEST_STDERR);
    });
    child.on('exit', (status) => {
      // A daemon that it started, such as ssh's control master, may keep stderr open for good.
      const timer = setTimeout(() => child.stderr.destroy(), GRACE_MS);
      const finish = (): void => {
        clearTimeout(timer);
        resolve({ status, stderr });
      };
      if (child.stderr.closed) finish();
      else child.stderr.once('close', finish);
    });
  }
}

/** Runs a program to its end. A status other than 0 is for the caller to judge. */
export async function runProgram(
  command: Command,
  options: ProgramOptions & { input?: Uint8Array | string },
): Promise<Exit & { stdout: Buffer }> {
  const program = new Program(command, options);
  const pieces: Buffer[] = [];
  const { stdin, stdout } = program;
  stdout.on('data', (piece: Buffer) => pieces.push(piece));
  stdin.end(options.input);
  const exit = await program.exit;
  if (!stdout.closed) {
    // As with stderr, a daemon may have it. What the program itself wrote is in the pipe by now.
    const timer = setTimeout(() => setImmediate(() => stdout.destroy()), GRACE_MS);
    await new Promise((resolve) => stdout.once('close', resolve));
    clearTimeout(timer);
  }
  options.signal?.throwIfAborted();
  return { ...exit, stdout: Buffer.concat(pieces) };
}
