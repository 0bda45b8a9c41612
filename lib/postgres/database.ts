// Sessions on a database whose schema is known to be right.
import { hasCode } from '../base/errors.js';
import type { PostgresPool } from './pools.js';
import { migrate } from './schema.js';
import { isTimeout, Session, sqlStateOf, type Row, type Statement } from './session.js';

/** No such table, or no such column. */
const OTHER_SCHEMA_STATES = ['42P01', '42703'];

const migrations = new WeakMap<PostgresPool, Promise<void>>();

export class Database {
  constructor(
    private readonly pool: PostgresPool,
    readonly timeout: number,
  ) {}

  /** One statement, which may safely run twice. */
  query(statement: Statement, values: unknown[]): Promise<Row[]> {
    return this.#again(() => this.#session((session) => session.query(statement, values)));
  }

  /** `steps` runs once at most, and is the one to commit. */
  transaction<T>(steps: (session: Session) => Promise<T>, idle?: number): Promise<T> {
    let hasBegun = false;
    const attempt = (): Promise<T> =>
      this.#session(async (session) => {
        await session.begin(idle);
        hasBegun = true;
        return steps(session);
      });
    return this.#again(attempt, () => !hasBegun);
  }

  /** A pool's idle connection may have died unnoticed, and the schema may have changed. */
  async #again<T>(attempt: () => Promise<T>, isSafe = () => true): Promise<T> {
    const started = performance.now();
    try {
      return await attempt();
    } catch (error) {
      const isQuick = !isTimeout(error) && performance.now() - started < this.timeout / 2;
      if (OTHER_SCHEMA_STATES.includes(sqlStateOf(error) ?? '')) {
        migrations.delete(this.pool);
        await this.#migrated();
      } else if (!hasCode(error, 'GIT_EUNAVAILABLE') || !isQuick) {
        throw error;
      }
      if (!isSafe()) throw error;
      return attempt();
    }
  }

  async #session<T>(steps: (session: Session) => Promise<T>): Promise<T> {
    await this.#migrated();
    return Session.during(this.pool, this.timeout, steps);
  }

  #migrated(): Promise<void> {
    let migration = migrations.get(this.pool);
    if (!migration) {
      migrations.set(this.pool, (migration = Session.during(this.pool, this.timeout, migrate)));
      migration.catch(() => migrations.delete(this.pool));
    }
    return migration;
  }
}
