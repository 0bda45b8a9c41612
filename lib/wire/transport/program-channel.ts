// A server on the other end of a child process.
import type { GitError } from '../../base/errors.js';
import { Program, type Command, type Exit } from '../../programs/run.js';
import { streamChannel, type Channel } from './channel.js';
import { networkError } from './errors.js';
import type { Transfer } from './transfer.js';

const CAUSES: [RegExp, string][] = [
  [/Host key verification failed|HOST KEY DETECTED/i, 'GIT_ECERTIFICATE'],
  [/Permission denied \(|Too many authentication failures/, 'GIT_EAUTH'],
  [/does not appear to be a git repository|repository not found/i, 'GIT_ENOTFOUND'],
];

/** Why a server's command failed, from what it printed. */
export function exitError({ status, stderr }: Exit, category: string): GitError {
  const code = CAUSES.find(([pattern]) => pattern.test(stderr))?.[1];
  const reason = stderr.trim().slice(-2000) || `it ended with status ${String(status)}`;
  return networkError(`the connection failed: ${reason}`, code, category);
}

export function programChannel(
  transfer: Transfer,
  command: Command,
  env: NodeJS.ProcessEnv,
  category: string,
): Channel {
  const program = new Program(command, {
    handle: transfer.handle,
    env,
    cwd: transfer.programFolder,
    signal: transfer.signal,
  });
  transfer.onEnd(() => {
    program.stdin.destroy();
    program.stdout.destroy();
  });
  const ended = program.exit.then((exit) => {
    if (exit.status !== 0) throw exitError(exit, category);
  });
  return streamChannel(transfer, program.stdout, program.stdin, ended);
}
