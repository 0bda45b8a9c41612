// Large files. A repository's row for an object names a content, which has the chunks and which
// forks share. A content with an `expires_at` may have no such row: it is being uploaded, or one has gone.
import { randomUUID } from 'node:crypto';
import { backendError } from '../base/backend.js';
import type { BackendLfs, LfsObject, LfsObjectUse } from '../base/lfs.js';
import { CHUNK_SIZE, chunksOf } from './chunks.js';
import type { Database } from './database.js';
import { PostgresLocks } from './lfs-locks.js';
import { ask, change, REPOSITORY } from './lfs-statements.js';
import { refuseNewerSchema } from './schema.js';
import type { Row } from './session.js';

const ROWS_AT_ONCE = 5000;
const UPLOAD_ENDS = "now() + interval '1 day'";

const FIND = `select oid, size from craggy_lfs_objects where repository = ${REPOSITORY} and oid = any($2)`;
const RENEW = `
  update craggy_lfs_objects set used_at = now()
  where repository = ${REPOSITORY} and oid in (
    select oid from craggy_lfs_objects where repository = ${REPOSITORY} and oid = any($2)
    order by oid for no key update)
  returning oid, size`;
const READ = `
  select encode(data, 'hex') as data from craggy_lfs_chunks where number = $3 and content = (
    select content from craggy_lfs_objects where repository = ${REPOSITORY} and oid = $2)`;
const LIST = `
  select oid, size, floor(extract(epoch from used_at) * 1000) as used_at from craggy_lfs_objects
  where repository = ${REPOSITORY} and oid > $2 order by oid limit ${ROWS_AT_ONCE}`;
const MEASURE = `
  select sum(size) filter (where not is_inherited) as own, sum(size) filter (where is_inherited) as shared
  from craggy_lfs_objects where repository = ${REPOSITORY}`;

const START = `insert into craggy_lfs_contents values ($1, ${UPLOAD_ENDS})`;
const APPEND = `
  with alive as (update craggy_lfs_contents set expires_at = ${UPLOAD_ENDS} where id = $1)
  insert into craggy_lfs_chunks values ($1, $2, $3)`;
// If another upload was first, this one's content expires.
const FINISH = `
  with placed as (
    insert into craggy_lfs_objects (repository, oid, size, content)
    select id, $2, $3, $4 from craggy_repositories where name = $1
    on conflict (repository, oid) do update set used_at = now() returning content)
  update craggy_lfs_contents set expires_at = case when id <> placed.content then now() end
  from placed where id = $4 returning expires_at`;
const ABANDON = 'update craggy_lfs_contents set expires_at = now() where id = $1';

// The lock keeps the lender from dropping them before this commits.
const SHARE = `
  with lent as (
    select oid, size, content from craggy_lfs_objects
    where repository = ${REPOSITORY} and oid = any($2) order by oid for share)
  insert into craggy_lfs_objects (repository, oid, size, content, is_inherited)
  select id, oid, size, content, true from lent, craggy_repositories where name = $3
  on conflict do nothing`;

function dropping(condition: string): string {
  return `
  with dropped as (
    delete from craggy_lfs_objects where repository = ${REPOSITORY} and oid in (
      select oid from craggy_lfs_objects where repository = ${REPOSITORY} and ${condition}
      order by oid for update)
    returning oid, size, content),
  marked as (
    update craggy_lfs_contents set expires_at = now() where id in (
      select id from craggy_lfs_contents where id in (select content from dropped)
      order by id for no key update))`;
}

const REMOVE = `${dropping('oid = any($2) and floor(extract(epoch from used_at) * 1000) <= $3::numeric')}
  select oid, size from dropped`;
/** Takes the repository's name. */
export const DROP_LFS_OBJECTS = `${dropping('true')} select`;

// It waits for nobody. Whoever has the lock either names the content, or sweeps afterwards.
const TAKE_EXPIRED = `select id from craggy_lfs_contents where expires_at <= now() for update skip locked`;
const SWEEP = `
  with named as (select content from craggy_lfs_objects where content = any($1::uuid[])),
  kept as (update craggy_lfs_contents set expires_at = null where id in (select content from named))
  delete from craggy_lfs_contents where id = any($1::uuid[]) and id not in (select content from named)`;

/** Of all repositories, so that it also finishes what a killed server began. */
export function sweepLfsContents(database: Database): Promise<void> {
  return database.transaction(async (session) => {
    await refuseNewerSchema(session);
    const ids = (await session.longQuery(TAKE_EXPIRED)).map(({ id }) => id);
    if (ids.length === 0) return;
    await session.longQuery(SWEEP, [ids]);
    await session.commit();
  });
}

function objectOf({ oid, size }: Row): LfsObject {
  return { oid: oid ?? '', size: Number(size) };
}

export class PostgresLfs implements BackendLfs {
  readonly #database: Database;
  readonly #repository: string;
  readonly locks: PostgresLocks;

  constructor(database: Database, repository: string) {
    this.#database = database;
    this.#repository = repository;
    this.locks = new PostgresLocks(database, repository);
  }

  async find(oids: readonly string[], renews: boolean): Promise<LfsObject[]> {
    const [run, text] = renews ? [change, RENEW] : [ask, FIND];
    return (await run(this.#database, text, [this.#repository, oids])).map(objectOf);
  }

  async *read(oid: string, start: number, end: number): AsyncGenerator<Buffer> {
    for (let at = start - (start % CHUNK_SIZE); at < end; at += CHUNK_SIZE) {
      const [row] = await ask(this.#database, READ, [this.#repository, oid, at / CHUNK_SIZE]);
      if (!row) throw backendError('GIT_ENOTFOUND', `the database has no LFS object ${oid}`);
      yield Buffer.from(row.data ?? '', 'hex').subarray(Math.max(0, start - at), end - at);
    }
  }

  /** Holds no connection between chunks, since a client may take hours. */
  async write({ oid, size }: LfsObject, data: AsyncIterable<Uint8Array>): Promise<void> {
    const database = this.#database;
    const content = randomUUID();
    await change(database, START, [content]);
    try {
      let number = 0;
      for await (const chunk of chunksOf(data))
        await change(database, APPEND, [content, number++, chunk.data]);
      const [row] = await change(database, FINISH, [this.#repository, oid, size, content]);
      if (!row)
        throw backendError('GIT_ENOTFOUND', `the database has no repository '${this.#repository}'`);
      if (row.expires_at) await sweepLfsContents(database);
    } catch (error) {
      // If this fails too, the content expires by itself.
      await change(database, ABANDON, [content])
        .then(() => sweepLfsContents(database))
        .catch(() => undefined);
      throw error;
    }
  }

  async *list(): AsyncGenerator<LfsObjectUse> {
    for (let after: Row['oid'] = ''; typeof after === 'string';) {
      const rows: Row[] = await ask(this.#database, LIST, [this.#repository, after]);
      yield* rows.map((row) => ({ ...objectOf(row), usedAt: Number(row.used_at) }));
      after = rows[ROWS_AT_ONCE - 1]?.oid;
    }
  }

  async measure(): Promise<{ bytes: number; sharedBytes: number }> {
    const [row] = await ask(this.#database, MEASURE, [this.#repository]);
    return { bytes: Number(row?.own ?? 0), sharedBytes: Number(row?.shared ?? 0) };
  }

  async remove(oids: readonly string[], expiry: number): Promise<LfsObject[]> {
    const rows = await change(this.#database, REMOVE, [this.#repository, oids, expiry]);
    await sweepLfsContents(this.#database);
    return rows.map(objectOf);
  }

  async share(source: BackendLfs, oids: readonly string[]): Promise<void> {
    if (!(source instanceof PostgresLfs)) return;
    // In another database, a repository of the lender's name is a stranger.
    const [lender] = await ask(source.#database, `select ${REPOSITORY} as id`, [
      source.#repository,
    ]);
    const [ours] = await ask(this.#database, `select ${REPOSITORY} as id`, [source.#repository]);
    if (lender?.id !== ours?.id) return;
    for (let at = 0; at < oids.length; at += ROWS_AT_ONCE) {
      const some = oids.slice(at, at + ROWS_AT_ONCE);
      await change(this.#database, SHARE, [source.#repository, some, this.#repository]);
    }
  }
}
