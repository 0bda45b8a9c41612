import { aBackend } from '../base/backend.js';
import type { Backend } from '../base/backend.js';
import { aFunction, orNull } from '../base/checks.js';
import { CACHES } from './caches.js';
import { SHARING } from './sharing.js';
import { Site } from './site.js';
import { STORE } from './store.js';

/** One test, for any test runner. */
export interface ContractTest {
  /** What it shows. */
  readonly name: string;
  /** Rejects if that is not so. */
  readonly run: () => Promise<void>;
}

/**
 * The tests that a backend must pass. Each calls `makeBackend` once, for a repository that does
 * not exist yet. With null, they are the ones that also hold on a plain disk, and run there.
 *
 * @example
 * ```js
 * import { randomUUID } from 'node:crypto';
 * import { backendContract } from 'craggy/backend';
 * import { PostgresBackend } from 'craggy/postgres';
 *
 * const connectionString = process.env.DATABASE_URL;
 * const tests = backendContract(
 *   () => new PostgresBackend({ connectionString, repository: randomUUID() }),
 * );
 * await tests[0].run();
 * ```
 */
export function backendContract(
  makeBackend: (() => Backend | Promise<Backend>) | null,
): ContractTest[] {
  orNull(aFunction())(makeBackend, 'makeBackend');
  if (!makeBackend) {
    return Object.entries(SHARING).map(([name, test]) => {
      return { name, run: () => Site.during(undefined, test) };
    });
  }
  return Object.entries({ ...STORE, ...SHARING, ...CACHES }).map(([name, test]) => ({
    name,
    run: async () => Site.during(aBackend(await makeBackend(), 'the result of makeBackend'), test),
  }));
}
