// One borrowed connection, on which nothing waits for ever.
import { createHash } from 'node:crypto';
import { backendError } from '../base/backend.js';
import { refuse } from '../base/checks.js';
import type { GitError } from '../base/errors.js';
import type { PostgresClient, PostgresPool } from './pools.js';

/** Every column comes as text, whatever parsers the application has given `pg`. */
export type Row = Record<string, string | null | undefined>;
const AS_TEXT = { getTypeParser: () => (text: string) => text };

/** A column that makes its statement fail on a standby. The next connection may find the primary. */
export const ONLY_ON_PRIMARY = 'pg_is_in_recovery() as is_standby';

export interface Statement {
  text: string;
  name?: string;
}

/** A statement that each connection plans only once. */
export function prepared(text: string): Statement {
  return { text, name: `craggy_${createHash('sha1').update(text).digest('hex').slice(0, 16)}` };
}

/** For statements whose time grows with the data. */
export const LONG_STATEMENT_MS = 30 * 60 * 1000;

/** Connection, resources, shutdown and cancelling, a lock's wait, a standby, an idle transaction. */
const UNAVAILABLE_STATES = /^(08|53|57|55P03|25006|25P03)/;

class NoAnswer extends Error {}

function reasonOf(cause: unknown): string {
  const { message, errors } = Object(cause) as { message?: string; errors?: unknown[] };
  return message || (errors?.map(reasonOf).join(', ') ?? String(cause));
}

/** PostgreSQL's own code, if it was the one to refuse. */
export function sqlStateOf(error: unknown): string | undefined {
  const { severity, code } = Object((error as GitError | undefined)?.cause) as Row;
  return severity ? (code ?? undefined) : undefined;
}

export function isTimeout(error: unknown): boolean {
  return (error as GitError | undefined)?.cause instanceof NoAnswer;
}

function failureOf(cause: unknown): GitError {
  const state = sqlStateOf({ cause });
  return state === undefined || UNAVAILABLE_STATES.test(state)
    ? backendError('GIT_EUNAVAILABLE', `PostgreSQL is unavailable: ${reasonOf(cause)}`, cause)
    : backendError('GIT_ERROR', `PostgreSQL refused: ${reasonOf(cause)}`, cause);
}

async function within<T>(ms: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => {
        reject(new NoAnswer(`no answer in ${ms} ms`));
      }, ms);
      work.then(resolve, reject);
    });
  } catch (cause) {
    throw failureOf(cause);
  } finally {
    clearTimeout(timer);
  }
}

async function connect(pool: PostgresPool): Promise<PostgresClient> {
  const client = await pool.connect();
  const methods = Object(client) as Record<string, unknown>;
  const fits = ['query', 'release', 'on', 'off'].every((key) => typeof methods[key] === 'function');
  return fits ? client : refuse('the result of pool.connect', 'a pg.PoolClient', client);
}

/** The statement that is running, or the next one, fails with it. */
function ignoreLoss(): void {
  return undefined;
}

const directClients = new WeakMap<PostgresClient, boolean>();

export class Session {
  /** Then it is ended and not given back, which also rolls back. */
  #isSpoiled = false;
  #isInTransaction = false;

  private constructor(
    private readonly client: PostgresClient,
    private readonly timeout: number,
  ) {}

  /** A transaction that `steps` leaves open is rolled back. */
  static async during<T>(
    pool: PostgresPool,
    timeout: number,
    steps: (session: Session) => Promise<T>,
  ): Promise<T> {
    const connecting = connect(pool);
    const client = await within(timeout, connecting).catch((error: unknown) => {
      connecting.then((late) => {
        late.release();
      }, ignoreLoss);
      throw error;
    });
    const session = new Session(client, timeout);
    client.on('error', ignoreLoss);
    try {
      return await steps(session);
    } finally {
      if (session.#isInTransaction && !session.#isSpoiled) {
        await session.query({ text: 'rollback' }).catch(ignoreLoss);
      }
      if (!session.#isSpoiled) client.off('error', ignoreLoss);
      client.release(session.#isSpoiled);
    }
  }

  async query(statement: Statement, values?: unknown[], timeout = this.timeout): Promise<Row[]> {
    try {
      const isNamed = statement.name !== undefined && (await this.#isDirect());
      const query = { ...(isNamed ? statement : { text: statement.text }), values, types: AS_TEXT };
      const answer = await within(timeout, Promise.resolve(this.client.query(query)));
      const { rows = [] } = Object(answer) as { rows?: Row[] };
      if (rows[0]?.is_standby === 't') throw failureOf(new Error('it is a standby, which can lag'));
      return rows;
    } catch (error) {
      this.#isSpoiled = true;
      throw error;
    }
  }

  /**
   * A pooler such as PgBouncer gives each transaction any of its connections, where a statement's
   * name is unknown or taken. It shows by greeting us with a process id that is not the server's.
   */
  async #isDirect(): Promise<boolean> {
    let isDirect = directClients.get(this.client);
    if (isDirect === undefined) {
      const [row] = await this.query({ text: 'select pg_backend_pid() as pid' });
      isDirect = Number(row?.pid) === Reflect.get(this.client, 'processID');
      directClients.set(this.client, isDirect);
    }
    return isDirect;
  }

  /** A statement of a transaction that may take long, or wait for another that does. */
  async longQuery(text: string, values?: unknown[]): Promise<Row[]> {
    await this.query({ text: `set local lock_timeout = ${LONG_STATEMENT_MS}` });
    return this.query({ text }, values, LONG_STATEMENT_MS);
  }

  /**
   * Whatever the database's defaults: each statement sees the latest commits, a commit is durable,
   * no statement is planned twice, and a server that stalls loses its locks after `idle` ms.
   * The database gives up on a lock when we do, since it does not notice that we have left.
   */
  async begin(idle = this.timeout): Promise<void> {
    this.#isInTransaction = true;
    await this.query({
      text: `begin isolation level read committed;
        set local idle_in_transaction_session_timeout = ${idle.toFixed()};
        set local lock_timeout = ${this.timeout.toFixed()};
        set local plan_cache_mode = force_generic_plan;
        select set_config('synchronous_commit', 'on', true)
        where current_setting('synchronous_commit') = 'off'`,
    });
  }

  async limitIdleTime(): Promise<void> {
    const text = `select set_config('idle_in_transaction_session_timeout', $1, true)`;
    await this.query({ text }, [this.timeout]);
  }

  async commit(): Promise<void> {
    await this.query({ text: 'commit' });
    this.#isInTransaction = false;
  }
}
