// A write is one transaction. The lock on the repository's row puts the writes in order.
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { BackendRefChange, BackendWrite } from '../base/backend.js';
import { backendError } from '../base/backend.js';
import { hasCode } from '../base/errors.js';
import { encodeText } from '../base/text.js';
import { withChunks } from './chunks.js';
import type { Database } from './database.js';
import { checkSchema, SCHEMA_VERSION } from './schema.js';
import { prepared, type Session } from './session.js';
import { partsOf } from './versions.js';

/** In timeouts: how long the database may stay away before a lost answer is given up. */
const DOUBT_PATIENCE = 4;
const DOUBT_PAUSE_MS = 100;
/** A statement may take one more timeout for so many references. */
const REFS_PER_TIMEOUT = 5000;

const TAKE_TURN = prepared(`
  update craggy_repositories set position = position + 1, last_write = $2 where name = $1
  returning id, position, ${SCHEMA_VERSION}`);

// Its checks see the rows as they were before it. If they fail, the transaction is rolled back.
const SWAP = prepared(`
  with wanted as (select * from unnest($4::bytea[], $5::bytea[], $6::bytea[]) as w(name, old, new)),
  deleted as (
    delete from craggy_refs
    where repository = $1 and name = any(array(select name from wanted where new is null))),
  written as (
    insert into craggy_refs select $1, name, new from wanted where new is not null
    on conflict (repository, name) do update set value = excluded.value),
  logged as (
    insert into craggy_log (repository, position, write, refs) values ($1, $2, $3, $4)),
  packed as (
    insert into craggy_packs select $10, $1, $2, $11 where $10::uuid is not null)
  select exists (select from craggy_log where repository = $1 and position = $8 and write = $9)
    and not exists (select from craggy_refs where repository = $1 and name = any($7::bytea[]))
    and not exists (
      select from wanted w
      where old is distinct from (select value from craggy_refs where repository = $1 and name = w.name)
        or old is null and new is not null and (
          select true from craggy_refs
          where repository = $1 and name > w.name || '/'::bytea and name < w.name || '0'::bytea
          order by name limit 1)
    ) as holds`);

const AWAIT_WRITERS = prepared('select from craggy_repositories where id = $1 for share');
const FIND_WRITE = prepared(`
  select (select write from craggy_log where repository = $1 and position = $2) as write,
    (select min(position) <= $2 from craggy_log where repository = $1) as is_remembered`);

interface Turn {
  repository: string;
  position: string;
  write: string;
}

/** Locks the repository until the transaction ends, and makes its next version. */
export async function takeTurn(session: Session, repository: string): Promise<Turn> {
  const write = randomUUID();
  const [row] = await session.query(TAKE_TURN, [repository, write]);
  if (!row?.id || !row.position) {
    throw backendError('GIT_ENOTFOUND', `the database has no repository '${repository}'`);
  }
  checkSchema(row.schema);
  return { repository: row.id, position: row.position, write };
}

/** The names that would have to be folders for the new references. */
function foldersOf(refs: readonly BackendRefChange[]): string[] {
  const folders = new Set<string>();
  for (const { name, from, to } of refs) {
    if (from !== null || to === null) continue;
    for (const { index } of name.matchAll(/\//g)) folders.add(name.slice(0, index));
  }
  return [...folders];
}

function bytesOf(text: string | null): Buffer | null {
  return text === null ? null : encodeText(text);
}

/** The commit had the row's lock before it was sent, so once we have that lock it has ended. */
async function findOut(database: Database, turn: Turn, cause: unknown): Promise<boolean> {
  const deadline = performance.now() + DOUBT_PATIENCE * database.timeout;
  while (performance.now() < deadline) {
    try {
      const [found] = await database.transaction(async (session) => {
        await session.query(AWAIT_WRITERS, [turn.repository]);
        return session.query(FIND_WRITE, [turn.repository, turn.position]);
      });
      if (found?.is_remembered === 'f') break;
      return found?.write === turn.write;
    } catch (error) {
      if (!hasCode(error, 'GIT_EUNAVAILABLE')) break;
    }
    await setTimeout(DOUBT_PAUSE_MS);
  }
  const message =
    'the answer to a commit was lost, and PostgreSQL could not say in time whether it was ' +
    'stored: read the reference before trying again';
  throw backendError('GIT_EINDOUBT', message, cause);
}

export async function storeWrite(
  database: Database,
  repository: string,
  { base, refs, pack }: BackendWrite,
): Promise<boolean> {
  const columns = [
    refs.map(({ name }) => bytesOf(name)),
    refs.map(({ from }) => bytesOf(from)),
    refs.map(({ to }) => bytesOf(to)),
    foldersOf(refs).map(bytesOf),
  ];
  const patience = Math.ceil(database.timeout * (1 + refs.length / REFS_PER_TIMEOUT));
  const sent: { turn?: Turn } = {};
  try {
    return await withChunks(database, pack, async (session, size) => {
      const turn = await takeTurn(session, repository);
      const values = [
        turn.repository,
        turn.position,
        turn.write,
        ...columns,
        ...partsOf(base),
        pack?.id,
        size,
      ];
      const [verdict] = await session.query(SWAP, values, patience);
      if (verdict?.holds !== 't') return false;
      sent.turn = turn;
      await session.commit();
      return true;
    });
  } catch (error) {
    if (!sent.turn || !hasCode(error, 'GIT_EUNAVAILABLE')) throw error;
    return findOut(database, sent.turn, error);
  }
}
