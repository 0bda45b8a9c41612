// The lines that come before a push's pack, as gitprotocol-pack(5) describes them.
import { isOid, isZeroOid, withOid } from '../base/ids.js';
import type { Oid } from '../base/types.js';
import { WIDE_BANDS } from './client.js';
import type { ReferenceUpdate } from './options.js';
import { overLimit, protocolError, unexpectedLine } from './refusals.js';
import { checkObjectFormat, oidAfter } from './request-reader.js';
import type { Session } from './session.js';

const COMMAND = withOid(/^(OID) (OID) ([^\n]+)$/i);

export interface PushRequest {
  updates: ReferenceUpdate[];
  capabilities: Set<string>;
  clientShallow: Oid[];
  pushOptions: string[];
}

function parseUpdate(line: string): ReferenceUpdate {
  const [, from, to, name] = COMMAND.exec(line) ?? [];
  if (!from || !to || !name) throw unexpectedLine(line);
  const oidOf = (text: string): Oid | null => (isZeroOid(text) ? null : text.toLowerCase());
  return Object.freeze({ name, from: oidOf(from), to: oidOf(to) });
}

export async function readPushRequest(session: Session): Promise<PushRequest> {
  const { client, reader, limits } = session;
  const format = session.handle.objectFormat;
  const request: PushRequest = {
    updates: [],
    capabilities: new Set(),
    clientShallow: [],
    pushOptions: [],
  };
  const { updates, capabilities } = request;
  if (await reader.isAtEnd()) return request;
  // Nearly every client asks for bands, and could not read a refusal of its first line without.
  client.bandWidth = WIDE_BANDS;
  const names = new Set<string>();
  for (let line = await reader.item(); line !== null; line = await reader.item()) {
    if (line.startsWith('shallow ')) {
      request.clientShallow.push(oidAfter('shallow', line));
      continue;
    }
    const [command = '', offer = ''] = line.split('\0', 2);
    const update = parseUpdate(command);
    if (updates.push(update) === 1) {
      for (const capability of offer.split(' ')) capabilities.add(capability);
      if (!capabilities.has('side-band-64k')) client.bandWidth = 0;
      checkObjectFormat(capabilities, format);
    }
    if (!command.split(' ', 2).every((id) => isOid(id, format))) throw unexpectedLine(command);
    if (updates.length > limits.refCount)
      throw overLimit('the push', limits.refCount, 'references');
    if (names.add(update.name).size < updates.length) {
      throw protocolError(`the push changes ${update.name} twice`);
    }
  }
  if (capabilities.has('push-options')) {
    for (let line = await reader.item(); line !== null; line = await reader.item()) {
      request.pushOptions.push(line);
    }
  }
  return request;
}
