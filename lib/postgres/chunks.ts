// A pack as rows of a megabyte.
import type { NewBackendPack } from '../base/backend.js';
import { backendError } from '../base/backend.js';
import { someContent } from '../base/checks.js';
import type { Database } from './database.js';
import { LONG_STATEMENT_MS, prepared, type Row, type Session } from './session.js';

export const CHUNK_SIZE = 1 << 20;

const INSERT = prepared('insert into craggy_chunks values ($1, $2, $3, $4)');
const SELECT = prepared(`
  select is_last, encode(data, 'hex') as data from craggy_chunks
  where number = $2 and pack = (
    select coalesce(p.content, p.id)
    from craggy_packs p join craggy_repositories r on r.id = p.repository
    where p.id = $1 and r.name = $3)`);

interface Chunk {
  data: Buffer;
  isLast: boolean;
}

export async function* chunksOf(
  pieces: AsyncIterable<Uint8Array>,
): AsyncGenerator<Chunk, undefined> {
  let held: Uint8Array[] = [];
  let size = 0;
  for await (const piece of pieces) {
    for (let rest = someContent(piece, 'a piece of pack.data'); rest.length > 0;) {
      if (size === CHUNK_SIZE) {
        yield { data: Buffer.concat(held), isLast: false };
        [held, size] = [[], 0];
      }
      const part = rest.subarray(0, CHUNK_SIZE - size);
      held.push(part);
      size += part.length;
      rest = rest.subarray(part.length);
    }
  }
  yield { data: Buffer.concat(held), isLast: true };
}

/**
 * Runs `steps` in a transaction that has stored the pack's chunks, and gives it their size. The
 * first chunk is awaited without a connection, since a large pack takes long to plan.
 */
export async function withChunks<T>(
  database: Database,
  pack: NewBackendPack | null,
  steps: (session: Session, size: number) => Promise<T>,
): Promise<T> {
  if (!pack) return database.transaction((session) => steps(session, 0));
  const chunks = chunksOf(pack.data);
  try {
    let { value: chunk } = await chunks.next();
    const isLong = !chunk?.isLast;
    const transaction = async (session: Session): Promise<T> => {
      let size = 0;
      for (let number = 0; chunk; number++, { value: chunk } = await chunks.next()) {
        await session.query(INSERT, [pack.id, number, chunk.isLast, chunk.data]);
        size += chunk.data.length;
      }
      // From here on it takes locks that others wait for.
      if (isLong) await session.limitIdleTime();
      return steps(session, size);
    };
    return await database.transaction(transaction, isLong ? LONG_STATEMENT_MS : undefined);
  } finally {
    await chunks.return(undefined);
  }
}

/** Holds no connection between chunks, and asks for one while the one before it is used. */
export async function* readChunks(
  database: Database,
  repository: string,
  id: string,
): AsyncGenerator<Buffer> {
  const read = (number: number): Promise<Row[]> => {
    const reading = database.query(SELECT, [id, number, repository]);
    reading.catch(() => undefined); // Nobody awaits it if the loop is left.
    return reading;
  };
  for (let number = 1, next: Promise<Row[]> | null = read(0); next; number++) {
    const row: Row | undefined = (await next)[0];
    if (!row) throw backendError('GIT_ENOTFOUND', `the database has no pack ${id}`);
    next = row.is_last === 't' ? null : read(number);
    yield Buffer.from(row.data ?? '', 'hex');
  }
}
