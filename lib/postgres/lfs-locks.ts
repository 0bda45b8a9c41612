import { randomUUID } from 'node:crypto';
import type { LfsLock, LfsLockQuery, LfsLocks } from '../base/lfs.js';
import type { Database } from './database.js';
import { ask, change, REPOSITORY } from './lfs-statements.js';
import type { Row } from './session.js';

const COLUMNS = 'id, path, owner, floor(extract(epoch from locked_at) * 1000) as locked_at';
const CREATE = `
  insert into craggy_lfs_locks values (${REPOSITORY}, $2, $3, $4)
  on conflict (repository, path) do nothing returning ${COLUMNS}`;
const LIST = `
  select ${COLUMNS} from craggy_lfs_locks
  where repository = ${REPOSITORY} and id > $2
    and ($3::text is null or id = $3) and ($4::text is null or path = $4)
  order by id limit $5`;
const COUNT = `select count(*) from craggy_lfs_locks where repository = ${REPOSITORY}`;
const DELETE = `delete from craggy_lfs_locks where repository = ${REPOSITORY} and id = $2 returning id`;

function lockOf(row: Row): LfsLock {
  const [id, path, owner] = [row.id ?? '', row.path ?? '', row.owner ?? ''];
  return { id, path, owner, lockedAt: Number(row.locked_at) };
}

export class PostgresLocks implements LfsLocks {
  readonly #database: Database;
  readonly #repository: string;

  constructor(database: Database, repository: string) {
    this.#database = database;
    this.#repository = repository;
  }

  async create(path: string, owner: string): Promise<LfsLock | null> {
    const [row] = await change(this.#database, CREATE, [
      this.#repository,
      randomUUID(),
      path,
      owner,
    ]);
    return row ? lockOf(row) : null;
  }

  async list({ after = '', id, path, limit }: LfsLockQuery): Promise<LfsLock[]> {
    const rows = await ask(this.#database, LIST, [this.#repository, after, id, path, limit]);
    // A join need not keep the order.
    return rows.map(lockOf).sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  async count(): Promise<number> {
    return Number((await ask(this.#database, COUNT, [this.#repository]))[0]?.count);
  }

  async delete(id: string): Promise<boolean> {
    return (await change(this.#database, DELETE, [this.#repository, id])).length > 0;
  }
}
