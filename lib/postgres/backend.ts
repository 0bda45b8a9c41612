import { randomUUID } from 'node:crypto';
import { aNewPack, aPrune, aWrite } from '../backend/checks.js';
import { aBackend, backendError } from '../base/backend.js';
import type {
  Backend,
  BackendChanges,
  BackendPackUse,
  BackendPrune,
  BackendWrite,
  NewBackendPack,
} from '../base/backend.js';
import {
  aCount,
  aName,
  anInteger,
  aString,
  checkOptions,
  listOf,
  orNull,
  refuse,
  required,
  type Check,
  type Checked,
} from '../base/checks.js';
import type { BackendLfs } from '../base/lfs.js';
import { encodeText } from '../base/text.js';
import { readChunks } from './chunks.js';
import { replacePacks, shortenLog } from './compacting.js';
import { Database } from './database.js';
import { DROP_LFS_OBJECTS, PostgresLfs, sweepLfsContents } from './lfs.js';
import {
  CONNECTION_OPTIONS,
  DEFAULT_TIMEOUT_MS,
  poolFor,
  type PostgresConnection,
} from './pools.js';
import { dropPacks } from './pruning.js';
import { changesSince } from './reading.js';
import { refuseNewerSchema } from './schema.js';
import { sqlStateOf } from './session.js';
import { describePacks, removeDroppedPacks, sharePacks } from './sharing.js';
import { storeWrite } from './writing.js';

/** Which repository, and where. */
export interface PostgresBackendOptions extends PostgresConnection {
  /** Its name in the database: any text of up to 1,000 bytes. */
  repository: string;
  /** How long `optimize` leaves entries in the log, in milliseconds. By default ten minutes. */
  logRetention?: number;
}

/** Which names to list. */
export interface ListRepositoriesOptions extends PostgresConnection {
  /** Only those that start with this. */
  prefix?: string;
  /** Only those after this one, for the next page. */
  after?: string;
  /** At most so many. By default all. */
  limit?: number;
}

const DEFAULT_LOG_RETENTION_MS = 10 * 60 * 1000;
const LONGEST_LOG_RETENTION_MS = 100 * 365 * 24 * 60 * 60 * 1000;
const LONGEST_NAME = 1000;

const CREATE = `
  with made as (
    insert into craggy_repositories values ($1, $2, 0, $3) on conflict (name) do nothing
    returning id),
  logged as (
    insert into craggy_log (repository, position, write, refs) select id, 0, $3, '{}' from made)
  insert into craggy_refs select id, 'HEAD', $4 from made`;
const LOCK = 'select id from craggy_repositories where name = $1 for update';
// Forks may hold its packs too.
const DISOWN = `
  update craggy_packs set repository = null
  where id in (select id from craggy_packs where repository = $1 order by id for update)`;
const DELETE = 'delete from craggy_repositories where id = $1';
const RENAME = 'update craggy_repositories set name = $2 where name = $1 returning id';
const NAME_IS_TAKEN = '23505';
const LIST = `
  select name from craggy_repositories
  where name >= $1 and starts_with(name, $1) and name > $2 order by name limit $3`;

/** Two names with broken surrogates would be one in UTF-8. */
const someText: Check<string> = (value, name) =>
  /\p{Surrogate}/u.test(aName(value, name))
    ? refuse(name, 'well-formed text', value)
    : (value as string);

const aRepositoryName: Check<string> = (value, name) => {
  const size = Buffer.byteLength(someText(value, name));
  if (size === 0 || size > LONGEST_NAME) refuse(name, `of 1 to ${LONGEST_NAME} bytes`, value);
  return value as string;
};

function databaseFor(options: Checked<typeof CONNECTION_OPTIONS>): Database {
  return new Database(poolFor(options), options.timeout ?? DEFAULT_TIMEOUT_MS);
}

/** One repository in PostgreSQL. It is cheap to make, holds no connection, and needs no closing. */
export class PostgresBackend implements Backend {
  /** The repository's name. */
  readonly repository: string;
  /** See `Backend.lfs`. */
  readonly lfs: BackendLfs;
  readonly #database: Database;
  readonly #logRetention: number;

  /**
   * Nothing connects until the first call, which also makes or migrates the tables.
   *
   * @example
   * ```js
   * import { PostgresBackend } from 'craggy/postgres';
   *
   * const connectionString = process.env.DATABASE_URL;
   * const backend = new PostgresBackend({ connectionString, repository: 'team/app' });
   * const cached = await Repository.bare('cache/app', { backend });
   * await cached.lastCommit(); // => { summary: 'Say more' }
   * ```
   */
  constructor(options: PostgresBackendOptions) {
    const checked = checkOptions(options, {
      ...CONNECTION_OPTIONS,
      repository: aRepositoryName,
      logRetention: anInteger(0, LONGEST_LOG_RETENTION_MS),
    });
    this.repository = required(checked.repository, 'options.repository');
    this.#logRetention = checked.logRetention ?? DEFAULT_LOG_RETENTION_MS;
    this.#database = databaseFor(checked);
    this.lfs = new PostgresLfs(this.#database, this.repository);
  }

  /**
   * The names of a database's repositories, in the order of their bytes.
   *
   * @example
   * ```js
   * import { PostgresBackend } from 'craggy/postgres';
   *
   * const connectionString = process.env.DATABASE_URL;
   * await PostgresBackend.list({ connectionString, prefix: 'team/a' }); // => ['team/app']
   * ```
   */
  static async list(options: ListRepositoriesOptions): Promise<string[]> {
    const schema = { ...CONNECTION_OPTIONS, prefix: someText, after: someText, limit: aCount };
    const { prefix = '', after = '', limit, ...connection } = checkOptions(options, schema);
    const rows = await databaseFor(connection).transaction(async (session) => {
      await refuseNewerSchema(session);
      return session.query({ text: LIST }, [prefix, after, limit]);
    });
    return rows.map(({ name }) => name ?? '');
  }

  /** Removes the repository for good, and says whether there was one. Its caches stay on disk. */
  async delete(): Promise<boolean> {
    const existed = await this.#database.transaction(async (session) => {
      await refuseNewerSchema(session);
      const [row] = await session.longQuery(LOCK, [this.repository]);
      if (!row) return false;
      await session.longQuery(DROP_LFS_OBJECTS, [this.repository]);
      for (const statement of [DISOWN, DELETE]) await session.longQuery(statement, [row.id]);
      await session.commit();
      return true;
    });
    await removeDroppedPacks(this.#database);
    await sweepLfsContents(this.#database);
    return existed;
  }

  /** Gives the repository another name. This backend keeps the old one, and so finds it no more. */
  async rename(name: string): Promise<void> {
    const values = [this.repository, aRepositoryName(name, 'name')];
    return this.#database.transaction(async (session) => {
      await refuseNewerSchema(session);
      const rows = await session.longQuery(RENAME, values).catch((error: unknown) => {
        if (sqlStateOf(error) !== NAME_IS_TAKEN) throw error;
        throw backendError('GIT_EEXISTS', `the database has a repository '${name}' already`);
      });
      if (rows.length === 0)
        throw backendError('GIT_ENOTFOUND', `the database has no repository '${this.repository}'`);
      await session.commit();
    });
  }

  /** See `Backend.create`. */
  async create(head: string): Promise<void> {
    aName(head, 'head');
    return this.#database.transaction(async (session) => {
      await refuseNewerSchema(session);
      const values = [randomUUID(), this.repository, randomUUID(), encodeText(head)];
      await session.query({ text: CREATE }, values);
      await session.commit();
    });
  }

  /** See `Backend.read`. */
  async read(since: string | null): Promise<BackendChanges | null> {
    return changesSince(this.#database, this.repository, orNull(aString)(since, 'since'));
  }

  /** See `Backend.readPack`. */
  readPack(id: string): AsyncIterable<Uint8Array> {
    return readChunks(this.#database, this.repository, aName(id, 'id'));
  }

  /** See `Backend.write`. */
  async write(write: BackendWrite): Promise<boolean> {
    return storeWrite(this.#database, this.repository, aWrite(write, 'write'));
  }

  /** See `Backend.compact`. */
  async compact(replaced: readonly string[], pack: NewBackendPack | null): Promise<void> {
    const oldIds = listOf(aName)(replaced, 'replaced');
    const newPack = orNull(aNewPack)(pack, 'pack');
    if (newPack) await replacePacks(this.#database, this.repository, oldIds, newPack);
    await shortenLog(this.#database, this.repository, this.#logRetention);
    if (newPack) await removeDroppedPacks(this.#database);
  }

  /** See `Backend.describePacks`. */
  describePacks(): Promise<BackendPackUse[]> {
    return describePacks(this.#database, this.repository);
  }

  /** See `Backend.prune`. */
  async prune(change: BackendPrune): Promise<boolean> {
    const isDone = await dropPacks(this.#database, this.repository, aPrune(change, 'change'));
    if (isDone) await removeDroppedPacks(this.#database);
    if (isDone) await sweepLfsContents(this.#database);
    return isDone;
  }

  /** See `Backend.share`. The source must be in the same database. */
  async share(source: Backend, packs: readonly string[]): Promise<boolean> {
    const ids = [...new Set(listOf(aName)(packs, 'packs'))];
    const lender = aBackend(source, 'source');
    if (!(lender instanceof PostgresBackend)) return false;
    return sharePacks(this.#database, this.repository, lender.repository, ids);
  }
}
