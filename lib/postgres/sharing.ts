// Packs that several repositories hold. A fork's row names, as its `content`, the row that has the
// chunks. A pack is dropped by taking its repository from it; it goes when no other row names it.
import { randomUUID } from 'node:crypto';
import type { BackendPackUse } from '../base/backend.js';
import type { Database } from './database.js';
import { refuseNewerSchema } from './schema.js';
import { takeTurn } from './writing.js';

const DESCRIBE = `
  select id, floor(extract(epoch from used_at) * 1000) as used_at,
    content is not null or exists (select from craggy_packs where content = p.id) as is_shared,
    content is not null as is_inherited
  from craggy_packs p where repository = (select id from craggy_repositories where name = $1)`;

// The lock keeps the lender from dropping them before this commits.
const SHARE = `
  with lent as (
    select id, coalesce(content, id) as content, size from craggy_packs
    where id = any($2::uuid[]) and repository = (select id from craggy_repositories where name = $1)
    order by id for share),
  logged as (insert into craggy_log (repository, position, write, refs) values ($4, $5, $6, '{}'))
  insert into craggy_packs (id, repository, position, size, content)
  select ($3::uuid[])[array_position($2::uuid[], id)], $4, $5, size, content from lent
  returning id`;

const REMOVALS = [
  'content is not null',
  'not exists (select from craggy_packs where content = p.id)',
].map(
  (condition) => `
  delete from craggy_packs where id in (
    select id from craggy_packs p where repository is null and ${condition} order by id for update)`,
);

export async function describePacks(
  database: Database,
  repository: string,
): Promise<BackendPackUse[]> {
  const rows = await database.query({ text: DESCRIBE }, [repository]);
  return rows.map((row) => ({
    id: row.id ?? '',
    usedAt: Number(row.used_at),
    isShared: row.is_shared === 't',
    isInherited: row.is_inherited === 't',
  }));
}

export function sharePacks(
  database: Database,
  repository: string,
  lender: string,
  ids: readonly string[],
): Promise<boolean> {
  return database.transaction(async (session) => {
    const turn = await takeTurn(session, repository);
    const values = [
      lender,
      ids,
      ids.map(() => randomUUID()),
      turn.repository,
      turn.position,
      turn.write,
    ];
    if ((await session.query({ text: SHARE }, values)).length < ids.length) return false;
    await session.commit();
    return true;
  });
}

/** Of all repositories, so that it also finishes what a killed server began. No write waits for it. */
export async function removeDroppedPacks(database: Database): Promise<void> {
  // Apart, so that of two who drop the last rows that name a pack, one sees both gone.
  for (const removal of REMOVALS) {
    await database.transaction(async (session) => {
      await refuseNewerSchema(session);
      await session.longQuery(removal);
      await session.commit();
    });
  }
}
