// Serving `git archive --remote`, as git-upload-archive(1) describes it.
import { GitError } from '../base/errors.js';
import { archiveOf, type ArchiveFormat, type ArchiveOptions } from '../forge/reading/archive.js';
import { ServingSettings } from '../git/receiving/settings.js';
import type { Operations } from '../native/operations.js';
import { FLUSH } from '../wire/protocol/packets.js';
import { networkError } from '../wire/transport/errors.js';
import { WIDE_BANDS } from './client.js';
import { overLimit, unexpectedLine } from './refusals.js';
import type { Session } from './session.js';

const MOST_ARGUMENTS = 64;
const FORMATS = new Map<string, ArchiveFormat>([
  ['tar', 'tar'],
  ['tgz', 'tar.gz'],
  ['tar.gz', 'tar.gz'],
  ['zip', 'zip'],
]);
/** A name, steps through history, and a path. Searches and reflogs could show what is hidden. */
const REVISION = /^([^~^:]+)((?:[~^]\d*|\^\{(?:commit|tree|tag|)\})*)(:.*)?$/s;
const UNRESOLVED = /^GIT_E(NOTFOUND|INVALIDSPEC|AMBIGUOUS|PEEL)$/;

interface ArchiveArguments {
  format: string;
  prefix?: string;
  level?: number;
  lists: boolean;
  operands: string[];
}

function unsupported(problem: string): GitError {
  return networkError(problem, 'GIT_EUNSUPPORTED');
}

async function readWords({ reader }: Session): Promise<string[]> {
  const words: string[] = [];
  for (let line = await reader.item(); line !== null; line = await reader.item()) {
    if (!/^argument [^\0]*$/.test(line)) throw unexpectedLine(line);
    if (words.push(line.slice('argument '.length)) > MOST_ARGUMENTS)
      throw overLimit('the request', MOST_ARGUMENTS, 'arguments');
  }
  return words;
}

function parseWords(words: string[]): ArchiveArguments {
  const parsed: ArchiveArguments = { format: 'tar', lists: false, operands: [] };
  for (let word; (word = words.shift()) !== undefined;) {
    const [, name, joined] = /^--(format|prefix)(?:=(.*))?$/s.exec(word) ?? [];
    if (name) {
      const value = joined ?? words.shift();
      if (value === undefined) throw networkError(`${word} needs a value`, 'GIT_EINVALID');
      parsed[name as 'format' | 'prefix'] = value;
    } else if (word === '--') parsed.operands.push(...words.splice(0));
    else if (/^-\d$/.test(word)) parsed.level = Number(word.slice(1));
    else if (word === '-l' || word === '--list') parsed.lists = true;
    else if (/^-./.test(word))
      throw unsupported(`the option '${word.slice(0, 80)}' is not supported`);
    else parsed.operands.push(word);
  }
  return parsed;
}

async function rootOf(
  { handle, client }: Session,
  { hideRefs, archivesUnreachable }: ServingSettings,
  revision: string,
): Promise<ReturnType<Operations['lookup']>> {
  const [, name, steps = '', path = ''] = REVISION.exec(revision) ?? [];
  // The same words for what is hidden as for what is absent.
  const absent = networkError(`no such ref or tree: ${revision.slice(0, 200)}`, 'GIT_ENOTFOUND');
  if (name === undefined || (steps !== '' && !archivesUnreachable)) throw absent;
  const mayBeId = archivesUnreachable && /^[\da-f]{4,}$/.test(name);
  const root = await handle
    .callUntil(client.signal, 'archiveRoot', hideRefs, name, steps + path, mayBeId)
    .catch((error: unknown) => {
      throw error instanceof GitError && UNRESOLVED.test(error.code) ? absent : error;
    });
  if (!root) throw absent;
  return root;
}

async function* piecesOf(
  session: Session,
  settings: ServingSettings,
  { format: name, prefix, level, lists, operands }: ArchiveArguments,
): AsyncGenerator<Buffer> {
  const offered = [...FORMATS.keys()].filter((each) => settings.offersArchive(each));
  if (lists) {
    yield Buffer.from(offered.map((each) => `${each}\n`).join(''));
    return;
  }
  const [revision, ...paths] = operands;
  const format = offered.includes(name) ? FORMATS.get(name) : undefined;
  if (!format) throw unsupported(`unknown archive format '${name.slice(0, 80)}'`);
  if (format === 'tar' && level !== undefined) throw unsupported(`tar takes no -${level}`);
  if (/^\/|(^|\/)\.\.(\/|$)/.test(prefix ?? ''))
    throw unsupported("the prefix must be a relative path without '..'");
  if (revision === undefined) throw networkError('an archive needs a revision', 'GIT_EINVALID');
  const root = await rootOf(session, settings, revision);
  const { handle, client, limits } = session;
  const options: ArchiveOptions = { format, prefix, level, paths, signal: client.signal };
  try {
    yield* archiveOf(handle, root, { ...options, maxBytes: limits.archiveSize });
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    // These name only what the client asked for, or what is in the tree.
    const isOfPaths = error.message.includes('pathspec') || error.message.startsWith('no file');
    throw error.code === 'GIT_ELIMIT' || isOfPaths
      ? networkError(error.message, error.code)
      : error;
  }
}

export async function serveArchive(session: Session): Promise<void> {
  const { handle, client, options, stateless } = session;
  if (stateless === 'advertisement') return;
  const words = await readWords(session);
  const settings = await ServingSettings.of(handle, 'fetch', options.hideRefs);
  await client.writeLines(['ACK', FLUSH]);
  client.bandWidth = WIDE_BANDS;
  await client.keepingAlive(settings.keepAliveSeconds, async () => {
    for await (const piece of piecesOf(session, settings, parseWords(words)))
      await client.send(piece);
  });
  await client.writeLines([FLUSH]);
}
