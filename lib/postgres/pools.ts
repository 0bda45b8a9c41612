// Where connections come from. The `pg` package is loaded only for a connection string.
import { backendError } from '../base/backend.js';
import { anInteger, aString, refuse, type Check, type Checked } from '../base/checks.js';

/** What craggy uses of a `pg.PoolClient`. */
export interface PostgresClient {
  /** Runs a statement. */
  query(statement: { text: string }): Promise<{ rows: unknown[] }>;
  /** Gives it back, or ends it. */
  release(destroy?: boolean): void;
  /** Listens for the loss of the connection. */
  on(event: 'error', listener: () => void): unknown;
  /** Stops listening. */
  off(event: 'error', listener: () => void): unknown;
}

/** What craggy uses of a `pg.Pool`. */
export interface PostgresPool {
  /** Lends a connection. */
  connect(): Promise<PostgresClient>;
}

/** How the database is reached. Give `connectionString` or `pool`. */
export interface PostgresConnection {
  /** A `postgres://` URL. All that have the same one and the same `timeout` share a pool of ten, which does not keep the process alive. */
  connectionString?: string;
  /** A `pg.Pool` of your own, which craggy never ends. It listens for the errors of broken connections. */
  pool?: PostgresPool;
  /**
   * How long to wait for a connection or an answer, in milliseconds. By default 5,000.
   *
   * A deletion, a migration and the last step of `optimize` wait up to 30 minutes for a statement
   * that has begun.
   */
  timeout?: number;
}

interface ListenablePool extends PostgresPool {
  on?(event: 'error' | 'connect', listener: (client: PostgresClient) => void): unknown;
}

export const DEFAULT_TIMEOUT_MS = 5000;
const LONGEST_TIMEOUT_MS = 60 * 60 * 1000;

const aPool: Check<PostgresPool> = (value, name) => {
  const { connect, escapeLiteral } = Object(value) as Record<string, unknown>;
  // A pg.Client has a `connect` too.
  const fits = typeof connect === 'function' && escapeLiteral === undefined;
  return fits ? (value as PostgresPool) : refuse(name, 'a pg.Pool', value);
};

/** `pg` would take any other text for a database's name. It is not shown: it may hold a password. */
const aConnectionUrl: Check<string> = (value, name) => {
  if (/^postgres(ql)?:\/\//.test(aString(value, name))) return value as string;
  throw new TypeError(`${name} must be a URL that starts with postgres:// or postgresql://`);
};

export const CONNECTION_OPTIONS = {
  connectionString: aConnectionUrl,
  pool: aPool,
  timeout: anInteger(1, LONGEST_TIMEOUT_MS),
};

const pools = new Map<string, PostgresPool>();
const guarded = new WeakSet<PostgresPool>();

/**
 * An 'error' that nobody listens for ends the process. The pool has one when an idle connection
 * breaks, and a new connection can have one before `connect` has resolved.
 */
function guard(pool: ListenablePool): PostgresPool {
  if (guarded.has(pool) || typeof pool.on !== 'function') return pool;
  guarded.add(pool);
  pool.on('error', () => undefined);
  pool.on('connect', (client) => client.on('error', () => undefined));
  return pool;
}

function loadPg(): { Pool: new (options: object) => PostgresPool } {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is optional
    return require('pg') as ReturnType<typeof loadPg>;
  } catch (cause) {
    if ((cause as { code?: unknown }).code !== 'MODULE_NOT_FOUND') throw cause;
    const message = 'craggy/postgres needs the pg package: npm install pg';
    throw backendError('GIT_EUNSUPPORTED', message, cause);
  }
}

export function poolFor(options: Checked<typeof CONNECTION_OPTIONS>): PostgresPool {
  const { connectionString, pool, timeout = DEFAULT_TIMEOUT_MS } = options;
  if (pool && connectionString === undefined) return guard(pool);
  if (pool || !connectionString) {
    throw new TypeError('options must have either connectionString or pool');
  }
  const key = `${timeout} ${connectionString}`;
  const known = pools.get(key);
  if (known) return known;
  const made = new (loadPg().Pool)({
    connectionString,
    connectionTimeoutMillis: timeout,
    allowExitOnIdle: true,
    keepAlive: true,
    // Or the system would take two hours to notice a peer that vanished during a long statement.
    keepAliveInitialDelayMillis: Math.max(timeout, 1000),
    fallback_application_name: 'craggy',
  });
  pools.set(key, guard(made));
  return made;
}
