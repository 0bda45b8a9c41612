import { GitError } from '../../base/errors.js';
import { plainText } from './server-text.js';

/** Its message may quote a server. */
export function networkError(message: string, code = 'GIT_ERROR', category = 'network'): GitError {
  return new GitError(plainText(message), { code, category });
}

/** What Node threw, as a GitError. The cause is left out, since it can hold a request's headers. */
export function asNetworkError(error: unknown, context: string, code?: string): GitError {
  if (error instanceof GitError) return error;
  const { message, code: systemCode } = error as NodeJS.ErrnoException;
  return networkError(`${context}: ${message || String(systemCode)}`, code);
}

export function connectionLost(error: unknown): GitError {
  return asNetworkError(error, 'the connection was lost', 'GIT_EEOF');
}
