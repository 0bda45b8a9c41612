// The tables, in the first schema of the connection's search path. docs/formats.md describes them.
import { backendError } from '../base/backend.js';
import type { Session } from './session.js';

/** Each takes the schema one version on. A released one never changes. */
const MIGRATIONS = [
  `create table craggy_repositories (
     id uuid primary key,
     name text collate "C" not null unique,
     position bigint not null,
     last_write uuid not null
   ) with (fillfactor = 50);
   create table craggy_refs (
     repository uuid not null references craggy_repositories on delete cascade,
     name bytea not null,
     value bytea not null,
     primary key (repository, name)
   );
   create table craggy_log (
     repository uuid not null references craggy_repositories on delete cascade,
     position bigint not null,
     write uuid not null,
     refs bytea[] not null,
     written_at timestamptz not null default clock_timestamp(),
     primary key (repository, position)
   );
   create table craggy_packs (
     id uuid primary key,
     repository uuid not null references craggy_repositories on delete cascade,
     position bigint not null,
     size bigint not null
   );
   create index on craggy_packs (repository, position);
   create table craggy_chunks (
     pack uuid not null references craggy_packs on delete cascade deferrable initially deferred,
     number integer not null,
     is_last boolean not null,
     data bytea not null,
     primary key (pack, number)
   );
   alter table craggy_chunks alter data set storage external`,
  // Logical replication refuses to update a table that has no key.
  'alter table craggy_schema add primary key (version)',
  // Forks, pruning and Git LFS. No table is rewritten.
  `create table craggy_prunes (
     repository uuid primary key references craggy_repositories on delete cascade,
     write uuid not null
   );
   alter table craggy_packs
     alter repository drop not null,
     add used_at timestamptz not null default now(),
     add content uuid references craggy_packs;
   create index on craggy_packs (content) where content is not null;
   create table craggy_lfs_contents (id uuid primary key, expires_at timestamptz);
   create index on craggy_lfs_contents (expires_at) where expires_at is not null;
   create table craggy_lfs_chunks (
     content uuid not null references craggy_lfs_contents on delete cascade,
     number integer not null,
     data bytea not null,
     primary key (content, number)
   );
   alter table craggy_lfs_chunks alter data set storage external;
   create table craggy_lfs_objects (
     repository uuid not null references craggy_repositories on delete cascade,
     oid text collate "C" not null,
     size bigint not null,
     content uuid not null references craggy_lfs_contents,
     is_inherited boolean not null default false,
     used_at timestamptz not null default now(),
     primary key (repository, oid)
   );
   create index on craggy_lfs_objects (content);
   create table craggy_lfs_locks (
     repository uuid not null references craggy_repositories on delete cascade,
     id text collate "C" not null,
     path text collate "C" not null,
     owner text not null,
     locked_at timestamptz not null default now(),
     primary key (repository, id),
     unique (repository, path)
   )`,
];

/**
 * All the locks that the migrations need, or none. Running servers take them in several orders, so
 * this gives way long before PostgreSQL would look for a deadlock, and holds no call up for longer.
 */
const TAKE_TABLES = `do $$ begin
  set local lock_timeout = 100;
  for attempt in 1..5000 loop
    begin
      lock table craggy_repositories in share row exclusive mode;
      lock table craggy_schema, craggy_packs in access exclusive mode;
      return;
    exception when lock_not_available or deadlock_detected then
      perform pg_sleep(0.1 + random() / 5);
    end;
  end loop;
  raise lock_not_available using message = 'other work never let go of the tables to migrate';
end $$`;

/** "craggy" in ASCII. */
const MIGRATION_LOCK = 0x637261676779;

/** For a column of every read and write, since another server can migrate at any time. */
export const SCHEMA_VERSION = '(select version from craggy_schema) as schema';

export function checkSchema(version: string | null | undefined): void {
  if (!(Number(version) > MIGRATIONS.length)) return;
  throw backendError(
    'GIT_EUNSUPPORTED',
    `the database has version ${version ?? ''} of craggy's schema, and this craggy knows only ` +
      `${MIGRATIONS.length}: upgrade it`,
  );
}

/** For a transaction whose own statements do not ask. */
export async function refuseNewerSchema(session: Session): Promise<number> {
  const [row] = await session.query({ text: `select ${SCHEMA_VERSION}` });
  checkSchema(row?.schema);
  return Number(row?.schema);
}

async function versionIn(session: Session): Promise<number> {
  // Not to_regclass, whose cache may not know yet of a table that was made during a lock's wait.
  const tables = await session.query({
    text: `select from pg_catalog.pg_tables
           where tablename = 'craggy_schema' and schemaname = any(current_schemas(false))`,
  });
  return tables.length === 0 ? 0 : refuseNewerSchema(session);
}

/** When there is nothing to do it only reads, so it needs no right to change the schema. */
export async function migrate(session: Session): Promise<void> {
  if ((await versionIn(session)) === MIGRATIONS.length) return;
  await session.begin();
  const run = (text: string, values?: unknown[]): Promise<unknown> =>
    session.longQuery(text, values);
  await run('select pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
  const version = await versionIn(session);
  if (version === MIGRATIONS.length) return;
  if (version > 0) await run(TAKE_TABLES);
  if (version === 0) {
    await run(`create table if not exists craggy_schema (version integer not null);
      insert into craggy_schema values (0)`);
  }
  for (const migration of MIGRATIONS.slice(version)) await run(migration);
  await run('update craggy_schema set version = $1', [MIGRATIONS.length]);
  await session.commit();
}
