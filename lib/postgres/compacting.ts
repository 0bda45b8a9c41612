// Fewer packs and a shorter log. Neither step holds up a reader or a writer.
import type { NewBackendPack } from '../base/backend.js';
import { withChunks } from './chunks.js';
import type { Database } from './database.js';
import { refuseNewerSchema } from './schema.js';

// It locks the repository and then the packs in order, so that neither a deletion nor another
// compaction can hold what this one waits for. A write's lock does not conflict with `key share`.
const REPLACE = `
  with locked as (
    select id, repository, position, used_at from craggy_packs
    where id = any($2::uuid[])
      and repository = (select id from craggy_repositories where name = $1 for key share)
    order by id for update),
  dropped as (
    update craggy_packs set repository = null where id in (select id from locked))
  insert into craggy_packs (id, repository, position, size, used_at)
  select $3, repository, max(position), $4, max(used_at) from locked
  group by repository having count(*) = cardinality($2::uuid[])
  returning id`;

// The newest of the old entries stays: a cache that has been idle is most likely at that one.
const FORGET = `
  with own as (select id from craggy_repositories where name = $1 for key share)
  delete from craggy_log where repository = (select id from own) and position < (
    select max(position) from craggy_log
    where repository = (select id from own)
      and written_at <= clock_timestamp() - $2 * interval '1 millisecond')`;

export function replacePacks(
  database: Database,
  repository: string,
  replaced: readonly string[],
  pack: NewBackendPack,
): Promise<void> {
  return withChunks(database, pack, async (session, size) => {
    await refuseNewerSchema(session);
    const values = [repository, replaced, pack.id, size];
    const added = await session.longQuery(REPLACE, values);
    if (added.length > 0) await session.commit();
  });
}

export function shortenLog(database: Database, repository: string, keptMs: number): Promise<void> {
  return database.transaction(async (session) => {
    await refuseNewerSchema(session);
    await session.longQuery(FORGET, [repository, keptMs]);
    await session.commit();
  });
}
