// How the statements on large files and their locks are run.
import type { Database } from './database.js';
import { checkSchema, refuseNewerSchema, SCHEMA_VERSION } from './schema.js';
import { ONLY_ON_PRIMARY, type Row } from './session.js';

/** The id of the repository whose name is the first value. */
export const REPOSITORY = '(select id from craggy_repositories where name = $1)';

/** A query, which is refused on a standby or a newer schema even if it has no rows. */
export async function ask(database: Database, query: string, values: unknown[]): Promise<Row[]> {
  const text = `select ${ONLY_ON_PRIMARY}, ${SCHEMA_VERSION}, answer.* from (select) as one
    left join (select true as is_row, * from (${query}) as asked) as answer on true`;
  const rows = await database.query({ text }, values);
  checkSchema(rows[0]?.schema);
  return rows.filter((row) => row.is_row === 't');
}

/** One statement, durably and at most once. */
export function change(database: Database, text: string, values: unknown[]): Promise<Row[]> {
  return database.transaction(async (session) => {
    await refuseNewerSchema(session);
    const rows = await session.query({ text }, values);
    await session.commit();
    return rows;
  });
}
