// Serving a fetch in versions 0 and 1, as gitprotocol-pack(5) describes it.
import { oidDigits } from '../base/ids.js';
import type { Oid } from '../base/types.js';
import { FLUSH } from '../wire/protocol/packets.js';
import { NARROW_BANDS, WIDE_BANDS } from './client.js';
import { FetchRequest } from './fetch-request.js';
import { checkObjectFormat, oidAfter } from './request-reader.js';
import type { Session } from './session.js';
import { ServingSettings } from '../git/receiving/settings.js';
import { Upload } from './upload.js';

const CAPABILITIES = [
  'multi_ack',
  'multi_ack_detailed',
  'thin-pack',
  'side-band',
  'side-band-64k',
  'ofs-delta',
  'shallow',
  'deepen-since',
  'deepen-not',
  'deepen-relative',
  'no-progress',
  'include-tag',
  'allow-tip-sha1-in-want',
  'allow-reachable-sha1-in-want',
];

async function readWants({ reader, handle }: Session): Promise<FetchRequest> {
  const wantLength = 'want '.length + oidDigits(handle.objectFormat);
  const request = new FetchRequest();
  if (await reader.isAtEnd()) return request;
  for (let line = await reader.item(); line !== null; line = await reader.item()) {
    const hasCapabilities = line.startsWith('want ') && line[wantLength] === ' ';
    request.add(hasCapabilities ? line.slice(0, wantLength) : line);
    if (!hasCapabilities || request.wants.length > 1) continue;
    for (const capability of line.slice(wantLength + 1).split(' ')) {
      request.flags.add(capability);
    }
    // In this version git's own client names no format.
    checkObjectFormat(
      [`object-format=${handle.objectFormat}`, ...request.flags],
      handle.objectFormat,
    );
  }
  return request;
}

/** The haves up to a flush or `done`. They are read whole, since a client may not listen before. */
async function readRound({ reader }: Session): Promise<{ haves: Oid[]; isDone: boolean }> {
  const haves: Oid[] = [];
  for (;;) {
    const line = await reader.item();
    if (line === null || line === 'done') return { haves, isDone: line === 'done' };
    haves.push(oidAfter('have', line));
  }
}

/** Says whether the pack is to follow. */
async function negotiate(session: Session, upload: Upload, flags: Set<string>): Promise<boolean> {
  const { client, reader, stateless } = session;
  const isDetailed = flags.has('multi_ack_detailed');
  const acksEach = isDetailed || flags.has('multi_ack');
  const status = isDetailed ? ' common' : acksEach ? ' continue' : '';
  let last: Oid | undefined;
  while (!(await reader.isAtEnd())) {
    const { haves, isDone } = await readRound(session);
    const { common, isReady } = await upload.offer(haves, isDetailed && !isDone);
    const acknowledged = acksEach ? common : common.slice(0, last ? 0 : 1);
    await client.writeLines(acknowledged.map((oid) => `ACK ${oid}${status}`));
    last = common.at(-1) ?? last;
    if (last === undefined) {
      await client.writeLines(['NAK']);
    } else if (acksEach && isDone) {
      await client.writeLines([`ACK ${last}`]);
    } else if (acksEach) {
      await client.writeLines(isReady ? [`ACK ${last} ready`, 'NAK'] : ['NAK']);
      if (isReady && flags.has('no-done')) {
        await client.writeLines([`ACK ${last}`]);
        return true;
      }
    }
    if (isDone || stateless) return isDone;
  }
  return false;
}

export async function serveFetchV0(session: Session): Promise<void> {
  const { handle, client, options, stateless } = session;
  const settings = await ServingSettings.of(handle, 'fetch', options.hideRefs);
  await Upload.during(session, settings, async (upload) => {
    if (stateless !== 'request') {
      const filter = settings.allowsFilter === false ? [] : ['filter'];
      await upload.advertise('fetch', [
        ...CAPABILITIES,
        ...filter,
        ...(stateless ? ['no-done'] : []),
      ]);
    }
    if (stateless === 'advertisement') return;
    const request = await readWants(session);
    if (request.wants.length === 0) return;
    await upload.checkWants(request);
    const edges = await upload.edges(request);
    if (request.deepens) {
      await client.write(edges.packets);
      await client.writeLines([FLUSH]);
    }
    const { flags } = request;
    if (!(await negotiate(session, upload, flags))) return;
    const narrow = flags.has('side-band') ? NARROW_BANDS : 0;
    await upload.sendPack(request, edges, flags.has('side-band-64k') ? WIDE_BANDS : narrow);
  });
}
