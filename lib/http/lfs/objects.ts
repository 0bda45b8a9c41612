// The batch API, and the basic transfers that it leads to.
import { isLfsOid, type LfsObject } from '../../base/lfs.js';
import { contentOf, verified, WrongContent } from '../../lfs/content.js';
import type { RepoHandle } from '../../native/handle.js';
import { OverQuota, type Quota } from '../../serve/quota.js';
import { HttpRefusal } from '../routes.js';
import { invalid, type Answer, type Fields, type LfsCall } from './call.js';
import { publicBaseOf } from './routes.js';

/** git-lfs would guess a type from the content, which a framework might then parse. */
const UPLOAD_HEADER = { 'Content-Type': 'application/x-git-lfs-object' };
const MEASURE_LASTS_MS = 5000;

function objectOf(given: unknown): LfsObject | HttpRefusal {
  const { oid, size } = Object(given) as Fields;
  if (!isLfsOid(oid)) return invalid('oid', 'a SHA-256 of 64 digits in lower case');
  const isSize = typeof size === 'number' && Number.isSafeInteger(size) && size >= 0;
  return isSize ? { oid, size } : invalid('size', 'a number of bytes');
}

function absent(): HttpRefusal {
  return new HttpRefusal(404, 'The repository has no such object.');
}

function otherSize(size: number): HttpRefusal {
  return new HttpRefusal(422, `The object has ${size} bytes.`);
}

function tooLarge({ limits }: LfsCall, { size }: LfsObject): HttpRefusal | null {
  if (size <= limits.lfsObjectSize) return null;
  return new HttpRefusal(413, `The object is over the limit of ${limits.lfsObjectSize} bytes.`);
}

function overQuota({ most }: Quota): HttpRefusal {
  return new HttpRefusal(413, new OverQuota(most).message);
}

/** What a repository's uploads take, so that each of a thousand need not measure it anew. */
class Uploads {
  static readonly #all = new WeakMap<RepoHandle, Uploads>();
  #running = 0;
  #stored = 0;
  #measure: { at: number; storedBefore: number; used: Promise<number> } | undefined;

  static of({ root }: RepoHandle): Uploads {
    const uploads = Uploads.#all.get(root) ?? new Uploads();
    Uploads.#all.set(root, uploads);
    return uploads;
  }

  forget(): void {
    this.#measure = undefined;
  }

  async within(quota: Quota, size: number, upload: () => Promise<void>): Promise<void> {
    const at = performance.now();
    if (!this.#measure || at - this.#measure.at > MEASURE_LASTS_MS) {
      const used = quota.room().then((room) => quota.most - room);
      this.#measure = { at, storedBefore: this.#stored, used };
      used.catch(() => {
        this.forget();
      });
    }
    const { storedBefore, used } = this.#measure;
    if ((await used) + this.#stored - storedBefore + this.#running + size > quota.most)
      throw overQuota(quota);
    this.#running += size;
    try {
      await upload();
      this.#stored += size;
    } finally {
      this.#running -= size;
    }
  }
}

function batchObjectsOf({ fields, limits }: LfsCall): unknown[] {
  const { objects, transfers, hash_algo: hash } = fields;
  if ((hash ?? 'sha256') !== 'sha256') throw new HttpRefusal(409, 'Only sha256 is supported.');
  if (Array.isArray(transfers) && transfers.length > 0 && !transfers.includes('basic'))
    throw invalid('transfers', "a list that has 'basic'");
  if (!Array.isArray(objects)) throw invalid('objects', 'a list');
  if (objects.length <= limits.lfsBatchCount) return objects;
  throw new HttpRefusal(413, `The batch is over the limit of ${limits.lfsBatchCount} objects.`);
}

export async function batch(call: LfsCall): Promise<Answer> {
  const given = batchObjectsOf(call);
  const isUpload = call.fields.operation === 'upload';
  const base = `${publicBaseOf(call.request, call.route, call.options)}/objects`;
  const asked = given.map(objectOf);
  const oids = new Set(asked.flatMap((each) => (each instanceof HttpRefusal ? [] : each.oid)));
  const found = await call.storage.find([...oids], isUpload);
  const sizes = new Map(found.map(({ oid, size }) => [oid, size]));
  const quota = isUpload && found.length < oids.size ? await call.quota() : null;
  let room = (await quota?.room(call.client.signal)) ?? Infinity;
  if (quota) Uploads.of(call.handle).forget();

  function actionsFor(object: LfsObject): object | undefined {
    const { oid, size } = object;
    const stored = sizes.get(oid);
    if (stored !== undefined && stored !== size) return otherSize(stored);
    if (!isUpload)
      return stored === undefined ? absent() : { download: { href: `${base}/${oid}` } };
    if (stored !== undefined) return undefined;
    const refusal = tooLarge(call, object) ?? (quota && size > room ? overQuota(quota) : null);
    if (refusal) return refusal;
    room -= size;
    const upload = { href: `${base}/${oid}?size=${size}`, header: UPLOAD_HEADER };
    return { upload, verify: { href: `${base}/verify` } };
  }

  const objects = asked.map((object, index) => {
    const actions = object instanceof HttpRefusal ? object : actionsFor(object);
    if (!(actions instanceof HttpRefusal)) return { ...(object as LfsObject), actions };
    const { oid, size } = Object(given[index]) as Fields;
    return {
      oid: typeof oid === 'string' ? oid : '',
      size: typeof size === 'number' ? size : 0,
      error: { code: actions.status, message: actions.message },
    };
  });
  return { json: { transfer: 'basic', hash_algo: 'sha256', objects } };
}

export async function verify({ fields, storage }: LfsCall): Promise<Answer> {
  const object = objectOf(fields);
  if (object instanceof HttpRefusal) throw object;
  const [stored] = await storage.find([object.oid], false);
  if (!stored) throw absent();
  if (stored.size !== object.size) throw otherSize(stored.size);
  return { json: object };
}

export async function upload(call: LfsCall): Promise<Answer> {
  const { request, route, client, storage } = call;
  const stated = route.query.get('size') ?? request.headers['content-length'] ?? '';
  const object = objectOf({ oid: route.id, size: /^\d+$/.test(stated) ? Number(stated) : null });
  if (object instanceof HttpRefusal) throw object;
  const refusal = tooLarge(call, object);
  if (refusal) throw refusal;
  const reading: { isWhole?: true; failure?: { error: unknown } } = {};
  async function* body(): AsyncGenerator<Buffer> {
    for (let piece; (piece = await client.read());) yield piece;
  }
  async function* content(of: LfsObject): AsyncGenerator<Uint8Array> {
    try {
      yield* verified(of, body());
      reading.isWhole = true;
    } catch (error) {
      const cause = error instanceof WrongContent ? new HttpRefusal(422, error.message) : error;
      reading.failure = { error: cause };
      throw error;
    }
  }
  const store = async (): Promise<void> => {
    await storage.write(object, content(object)).catch((error: unknown) => {
      reading.failure ??= { error };
    });
    if (reading.failure) throw reading.failure.error;
    if (!reading.isWhole) throw new TypeError("the LFS store's write did not read all of its data");
  };
  // One that is there already takes no more room.
  const quota = await call.quota();
  const counts = quota && (await storage.find([object.oid], false)).length === 0;
  await (counts ? Uploads.of(call.handle).within(quota, object.size, store) : store());
  return { json: object };
}

/** Null for all of it. As HTTP allows, several ranges or a malformed one are ignored. */
function rangeOf(
  { request: { headers } }: LfsCall,
  { oid, size }: LfsObject,
): [number, number] | null {
  const [, first = '', last = ''] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range ?? '') ?? [];
  const isBackwards = first !== '' && last !== '' && Number(last) < Number(first);
  if (first + last === '' || isBackwards || (headers['if-range'] ?? `"${oid}"`) !== `"${oid}"`)
    return null;
  const start = first === '' ? Math.max(0, size - Number(last)) : Number(first);
  const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
  if (start < end) return [start, end];
  throw new HttpRefusal(416, `The object has ${size} bytes.`, {
    'Content-Range': `bytes */${size}`,
  });
}

export async function download(call: LfsCall): Promise<null> {
  const { request, response, route, client, storage } = call;
  const [object] = await storage.find([route.id], false);
  if (!object) throw absent();
  const range = rangeOf(call, object);
  const [start, end] = range ?? [0, object.size];
  // Not before the first piece, so that a store that fails can still be answered for.
  const begin = (): void => {
    if (response.headersSent) return;
    response.writeHead(range ? 206 : 200, {
      'Content-Type': 'application/octet-stream',
      'X-Content-Type-Options': 'nosniff',
      'Cache-Control': 'private, no-cache, no-transform',
      'Accept-Ranges': 'bytes',
      'Content-Length': end - start,
      ETag: `"${object.oid}"`,
      ...(range && { 'Content-Range': `bytes ${start}-${end - 1}/${object.size}` }),
    });
  };
  if (request.method !== 'HEAD') {
    let size = 0;
    const pieces = range ? storage.read(object.oid, start, end) : contentOf(storage, object);
    for await (const piece of pieces) {
      if ((size += piece.length) > end - start) break;
      begin();
      await client.write(Buffer.from(piece.buffer, piece.byteOffset, piece.length));
    }
    if (size !== end - start) throw new WrongContent(object, 'is not as long as its store said');
  }
  begin();
  return null;
}
