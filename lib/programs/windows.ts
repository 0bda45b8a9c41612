// Starting and ending a program on Windows, where Node would look for it in the current folder first.
import { spawn, type ChildProcess, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { GitError } from '../base/errors.js';
import { homeFolder, withOneSpelling } from '../base/platform.js';
import { noRepository } from '../native/handle.js';

/** As git finds it, on this PATH and in Git for Windows. */
export function findOnWindows(
  name: string,
  env: NodeJS.ProcessEnv,
  cwd = process.cwd(),
): { file: string | null; searched: string; isMsys: boolean } {
  return noRepository.callSync('findOnWindows', name, env.PATH ?? '', cwd);
}

/** MSYS expands wildcards and single quotes in a command line, outside double quotes. */
function quotedForMsys(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&')}"`;
}

/** The words of `sh -c LINE`, if they are so plain that they can do without a shell. */
function plainWords([flag, line = '', , ...args]: string[]): string[] {
  const plain = flag === '-c' ? /^([\w ./:@+,-]+)(?: "\$@")?$/.exec(line)?.[1] : undefined;
  return plain ? [...plain.trim().split(/ +/), ...args] : [];
}

export function spawnOnWindows(
  program: string,
  args: string[],
  options: { cwd?: string; env: NodeJS.ProcessEnv },
): ChildProcessWithoutNullStreams {
  const env = withOneSpelling<string | undefined>({ HOME: homeFolder(), ...options.env });
  const { file, searched, isMsys } = findOnWindows(program, env, options.cwd);
  if (file === null) {
    const [first, ...rest] = program === 'sh' ? plainWords(args) : [];
    if (first && first !== 'sh') return spawnOnWindows(first, rest, options);
    const remedy = program === 'sh' ? '; a script or a command line needs Git for Windows' : '';
    const details = { code: 'GIT_ENOTFOUND', category: 'os' };
    throw new GitError(`cannot run '${program}': ENOENT${remedy}`, details);
  }
  // Only the shell knows what to make of a `#!` line.
  if (!/\.(exe|com)$/i.test(file) && program !== 'sh') {
    return spawnOnWindows('sh', ['-c', 'exec "$0" "$@"', file, ...args], options);
  }
  // In a word that starts with a drive, MSYS would leave the backslash before a quote.
  const words = args.map((word, at) => (program === 'sh' && at === 1 ? ` ${word}` : word));
  return spawn(file.replaceAll('/', '\\'), isMsys ? words.map(quotedForMsys) : args, {
    cwd: options.cwd,
    env: { ...env, PATH: searched },
    ...(isMsys && { argv0: `"${file}"`, windowsVerbatimArguments: true }),
    windowsHide: true,
  });
}

/** With all that it started. Windows has no way to ask first. */
export function endOnWindows(child: ChildProcess): void {
  const taskkill = `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\taskkill.exe`;
  const end = (): boolean => child.kill();
  spawn(taskkill, ['/f', '/t', '/pid', String(child.pid)], { stdio: 'ignore', windowsHide: true })
    .on('error', end)
    .on('exit', end);
}
