// What has changed in a repository, as of one snapshot.
import type { BackendChanges, BackendPack, BackendRef } from '../base/backend.js';
import { gather } from '../base/results.js';
import { decodeText } from '../base/text.js';
import type { Database } from './database.js';
import { checkSchema, SCHEMA_VERSION } from './schema.js';
import { ONLY_ON_PRIMARY, prepared } from './session.js';
import { partsOf, VERSION_COLUMN } from './versions.js';

// All that a warm read asks. The next one gives the same answer, at several times the cost.
const PRESENT = prepared(`
  select ${ONLY_ON_PRIMARY}, ${SCHEMA_VERSION}, id, ${VERSION_COLUMN}
  from craggy_repositories where name = $1`);

const CHANGES = prepared(`
  select ${ONLY_ON_PRIMARY}, ${SCHEMA_VERSION}, id, ${VERSION_COLUMN}, since is null as is_whole,
    case
      when since is null then (
        select string_agg(encode(name, 'hex') || ' ' || encode(value, 'hex'), ',')
        from craggy_refs where repository = r.id)
      when since < position then (
        select string_agg(encode(changed, 'hex') || coalesce((
          select ' ' || encode(value, 'hex') from craggy_refs
          where repository = r.id and name = changed), ''), ',')
        from (select distinct unnest(refs) as changed from craggy_log
              where repository = r.id and position > since) as log)
    end as refs,
    case when since is distinct from position then (
      select string_agg(id || ' ' || size, ',') from craggy_packs
      where repository = r.id and position > coalesce(since, -1))
    end as packs,
    case when since is null then (select write from craggy_prunes where repository = r.id) end as epoch
  from (
    select id, position, last_write,
      case when position = $2 and last_write = $3 then position else (
        select position from craggy_log
        where repository = craggy_repositories.id and position = $2 and write = $3)
      end as since
    from craggy_repositories where name = $1 offset 0
  ) as r`);

function* pairsIn<T>(
  list: string | null | undefined,
  make: (first: string, second?: string) => T,
): Generator<T> {
  for (const [, first = '', second] of list?.matchAll(/([^ ,]+)(?: ([^,]+))?/g) ?? []) {
    yield make(first, second);
  }
}

function refOf(name: string, value?: string): BackendRef {
  const text = (hex: string): string => decodeText(Buffer.from(hex, 'hex'));
  return { name: text(name), value: value === undefined ? null : text(value) };
}

function packOf(id: string, size?: string): BackendPack {
  return { id, size: Number(size) };
}

export async function changesSince(
  database: Database,
  repository: string,
  since: string | null,
): Promise<BackendChanges | null> {
  let [row] = since === null ? [] : await database.query(PRESENT, [repository]);
  if (row?.version !== since) {
    [row] = await database.query(CHANGES, [repository, ...partsOf(since)]);
  }
  if (!row) return null;
  checkSchema(row.schema);
  return {
    identity: row.id ?? '',
    version: row.version ?? '',
    isWhole: row.is_whole === 't',
    refs: await gather(pairsIn(row.refs, refOf)),
    packs: await gather(pairsIn(row.packs, packOf)),
    ...(row.epoch && { epoch: row.epoch }),
  };
}
