// Serving a fetch in version 2, as gitprotocol-v2(5) describes it.
import type { Oid } from '../base/types.js';
import type { RefQuery } from '../native/operations/serve.js';
import { DELIMITER, FLUSH, type Line } from '../wire/protocol/packets.js';
import { bundleListOf } from './bundle-uris.js';
import { WIDE_BANDS } from './client.js';
import { FetchRequest } from './fetch-request.js';
import { protocolError, unexpectedLine } from './refusals.js';
import { checkObjectFormat, oidAfter } from './request-reader.js';
import { identityOf, type Session } from './session.js';
import { ServingSettings } from '../git/receiving/settings.js';
import { Upload } from './upload.js';

const FETCH_FLAGS = new Set([
  'done',
  'wait-for-done',
  'thin-pack',
  'ofs-delta',
  'no-progress',
  'include-tag',
  'deepen-relative',
]);
// Prefixes are only a hint, and so many cost more than they save.
const MOST_PREFIXES = 65536;

/** Gives the next argument of a command, and null after the last. */
type Arguments = () => Promise<string | null>;

async function listRefs(session: Session, next: Arguments): Promise<void> {
  const { handle, client, options } = session;
  const query: RefQuery = { prefixes: [] };
  for (let line = await next(); line !== null; line = await next()) {
    if (line === 'peel' || line === 'symrefs' || line === 'unborn') query[line] = true;
    else if (/^ref-prefix [^\0]*$/.test(line))
      query.prefixes.push(line.slice('ref-prefix '.length));
    else throw unexpectedLine(line);
  }
  if (query.prefixes.length > MOST_PREFIXES) query.prefixes = [];
  const { hideRefs, unborn } = await ServingSettings.of(handle, 'fetch', options.hideRefs);
  if (unborn === 'ignore') query.unborn = false;
  await client.write(await handle.callUntil(client.signal, 'serveRefs', hideRefs, query));
  await client.writeLines([FLUSH]);
}

async function fetch(session: Session, next: Arguments): Promise<void> {
  const { handle, client, options } = session;
  const request = new FetchRequest();
  const { flags } = request;
  const haves: Oid[] = [];
  for (let line = await next(); line !== null; line = await next()) {
    if (line.startsWith('have ')) haves.push(oidAfter('have', line));
    else if (FETCH_FLAGS.has(line)) flags.add(line);
    else request.add(line);
  }
  const waits = flags.has('wait-for-done');
  if (request.wants.length === 0 && !waits) throw protocolError('a fetch must want something');
  const settings = await ServingSettings.of(handle, 'fetch', options.hideRefs);
  await Upload.during(session, settings, async (upload) => {
    await upload.checkWants(request);
    const negotiates = !flags.has('done') && (haves.length > 0 || waits);
    const { common, isReady } = await upload.offer(haves, negotiates && !waits);
    if (negotiates) {
      const acks: Line[] = common.length > 0 ? common.map((oid) => `ACK ${oid}`) : ['NAK'];
      const ending: Line[] = isReady ? ['ready', DELIMITER] : [FLUSH];
      await client.writeLines(['acknowledgments', ...acks, ...ending]);
      if (!isReady) return;
    }
    const edges = await upload.edges(request);
    if (request.deepens || edges.packets.length > 0) {
      await client.writeLines(['shallow-info']);
      await client.write(edges.packets);
      await client.writeLines([DELIMITER]);
    }
    await client.writeLines(['packfile']);
    await upload.sendPack(request, edges, WIDE_BANDS);
  });
}

async function listBundles(session: Session, next: Arguments): Promise<void> {
  const argument = await next();
  if (argument !== null) throw unexpectedLine(argument);
  const lines = await bundleListOf(session, await ServingSettings.of(session.handle, 'fetch'));
  if (!lines) throw unexpectedLine('command=bundle-uri');
  await session.client.writeLines([...lines, FLUSH]);
}

/** False if the client has no more to ask. */
async function serveCommand(session: Session): Promise<boolean> {
  const { reader } = session;
  reader.startAnew();
  let line = (await reader.isAtEnd()) ? FLUSH : await reader.line();
  if (line === FLUSH) return false;
  let command: string | undefined;
  const capabilities: string[] = [];
  for (; typeof line === 'string'; line = await reader.line()) {
    if (line.startsWith('command=') && command === undefined) command = line;
    else if (/^(agent|object-format)=/.test(line)) capabilities.push(line);
    else throw unexpectedLine(line);
  }
  checkObjectFormat(capabilities, session.handle.objectFormat);
  const next: Arguments = line === FLUSH ? async () => null : () => reader.item();
  if (command === 'command=ls-refs') await listRefs(session, next);
  else if (command === 'command=fetch') await fetch(session, next);
  else if (command === 'command=bundle-uri') await listBundles(session, next);
  else throw command ? unexpectedLine(command) : protocolError('the request has no command');
  return true;
}

async function advertise(session: Session): Promise<void> {
  const { handle, client } = session;
  const settings = await ServingSettings.of(handle, 'fetch');
  const { allowsFilter = true, unborn } = settings;
  const fetching = `fetch=shallow wait-for-done${allowsFilter ? ' filter' : ''}`;
  await client.writeLines([
    'version 2',
    unborn === 'advertise' ? 'ls-refs=unborn' : 'ls-refs',
    fetching,
    ...((await bundleListOf(session, settings)) ? ['bundle-uri'] : []),
    ...identityOf(session),
    FLUSH,
  ]);
}

export async function serveFetchV2(session: Session): Promise<void> {
  const { stateless } = session;
  if (stateless !== 'request') await advertise(session);
  if (stateless === 'advertisement') return;
  while ((await serveCommand(session)) && !stateless);
}
