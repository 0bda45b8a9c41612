// Which failures a client is told about. All others are the server's own, and may name its files.
import { GitError } from '../base/errors.js';
import { asReason } from '../git/receiving/verdicts.js';
import { networkError } from '../wire/transport/errors.js';

export function protocolError(problem: string): GitError {
  return networkError(`protocol error: ${problem}`, 'GIT_EINVALID');
}

export function unexpectedLine(line: string | symbol): GitError {
  const what = typeof line === 'string' ? JSON.stringify(line.slice(0, 80)) : line.description;
  return protocolError(`unexpected ${String(what)}`);
}

export function overLimit(subject: string, most: number, unit: string): GitError {
  return networkError(`${subject} is over the limit of ${most} ${unit}`, 'GIT_ELIMIT');
}

export function isClientsFault(error: unknown): error is GitError {
  if (!(error instanceof GitError)) return false;
  const isBadPack = error.category === 'indexer' && /^GIT_E(INVALID|LIMIT)$/.test(error.code);
  return isBadPack || error.category === 'network';
}

export function reasonFor(error: unknown): string {
  return isClientsFault(error) ? asReason(error.message) : 'internal server error';
}
