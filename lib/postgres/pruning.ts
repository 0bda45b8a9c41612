// Drops packs, and with them every version whose objects a write could still count on.
import type { BackendPrune } from '../base/backend.js';
import type { Database } from './database.js';
import { refuseNewerSchema } from './schema.js';
import { partsOf } from './versions.js';
import { takeTurn } from './writing.js';

const RENEW = `
  update craggy_packs set used_at = now() where id in (
    select id from craggy_packs
    where id = any($2::uuid[]) and repository = (select id from craggy_repositories where name = $1)
    for no key update skip locked)`;

// Its checks see the rows as they were before it. If they fail, the transaction is rolled back.
const DROP = `
  with locked as (
    select id from craggy_packs where id = any($4::uuid[]) and repository = $1 order by id for update),
  dropped as (update craggy_packs set repository = null where id in (select id from locked)),
  forgotten as (delete from craggy_log where repository = $1),
  logged as (insert into craggy_log (repository, position, write, refs) values ($1, $2, $3, '{}')),
  noted as (
    insert into craggy_prunes values ($1, $3) on conflict (repository) do update set write = $3)
  select (select count(*) from locked) = cardinality($4::uuid[]) and exists (
    select from craggy_log
    where repository = $1 and position = $5 and write = $6 and position = $2::bigint - 1) as holds`;

export async function dropPacks(
  database: Database,
  repository: string,
  { base, dropped, used }: BackendPrune,
): Promise<boolean> {
  return database.transaction(async (session) => {
    if (dropped.length > 0) {
      const turn = await takeTurn(session, repository);
      const values = [turn.repository, turn.position, turn.write, dropped, ...partsOf(base)];
      if ((await session.longQuery(DROP, values))[0]?.holds !== 't') return false;
    } else {
      await refuseNewerSchema(session);
    }
    await session.longQuery(RENEW, [repository, used]);
    await session.commit();
    return true;
  });
}
