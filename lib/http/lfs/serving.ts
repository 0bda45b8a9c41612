// One request to Git LFS, from its body to its answer.
import { channel } from 'node:diagnostics_channel';
import { lfsOf } from '../../lfs/upkeep.js';
import { handleOf } from '../../native/owners.js';
import { Client } from '../../serve/client.js';
import type { RequestEvent } from '../../serve/metrics.js';
import { DEFAULT_LIMITS } from '../../serve/options.js';
import { Quota } from '../../serve/quota.js';
import { isClientsFault } from '../../serve/refusals.js';
import type { Exchange } from '../exchange.js';
import type { LfsAction } from '../options.js';
import { HttpRefusal, NO_CACHE } from '../routes.js';
import { invalid, type Answer, type Fields, type LfsCall } from './call.js';
import { listLocks, lock, unlock, verifyLocks } from './locks.js';
import { batch, download, upload, verify } from './objects.js';
import { LFS_TYPE, type LfsRoute } from './routes.js';
import { openStore, usageOf } from './stores.js';

/** What the diagnostics channel `craggy:lfs` publishes when a request to Git LFS ends. */
export interface LfsEvent extends RequestEvent {
  /** As `authorize` was told. Null if the request was too malformed to say. */
  readonly action: LfsAction | null;
  /** The object whose bytes it moved. Null if it was no transfer. */
  readonly oid: string | null;
}

const lfsChannel = channel('craggy:lfs');

const ANSWERS: Record<LfsRoute['kind'], (call: LfsCall) => Promise<Answer | null>> = {
  batch,
  verify,
  get: download,
  put: upload,
  'list-locks': listLocks,
  'verify-locks': verifyLocks,
  lock,
  unlock,
};

async function readFields(client: Client, most: number): Promise<Fields> {
  const pieces: Buffer[] = [];
  for (let size = 0, piece; (piece = await client.read()); pieces.push(piece)) {
    if ((size += piece.length) > most)
      throw new HttpRefusal(413, `The request is over the limit of ${most} bytes.`);
  }
  try {
    const fields: unknown = JSON.parse(Buffer.concat(pieces).toString() || '{}');
    if (typeof fields === 'object' && fields !== null) return fields as Fields;
  } catch {
    // Refused with the rest.
  }
  throw new HttpRefusal(400, 'The request must be an object in JSON.');
}

function actionOf({ kind }: LfsRoute, { operation, force }: Fields): LfsAction {
  if (kind === 'get') return 'download';
  if (kind === 'put' || kind === 'verify') return 'upload';
  if (kind !== 'batch') return kind === 'unlock' && force === true ? 'force-unlock' : kind;
  if (operation === 'download' || operation === 'upload') return operation;
  throw invalid('operation', "'download' or 'upload'");
}

export async function serveLfs(exchange: Exchange, route: LfsRoute): Promise<void> {
  const { options, request, response, tally } = exchange;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const client = new Client({ input: request, output: response }, limits.idleTime, tally);
  const sendJson = ({ status = 200, json }: Answer, headers = {}): void => {
    const body = Buffer.from(JSON.stringify(json));
    const usual = { 'Content-Type': LFS_TYPE, 'Cache-Control': NO_CACHE };
    response.writeHead(status, { ...usual, 'Content-Length': body.length, ...headers }).write(body);
    tally.bytesSent += body.length;
    if (status >= 400 && tally.outcome === 'ok') tally.outcome = 'refused';
  };
  let action: LfsAction | null = null;
  try {
    const isPost = request.method === 'POST';
    if (isPost || route.kind === 'put') exchange.checkUnread();
    // Only the body says whether a batch reads or writes.
    const fields = isPost
      ? await readFields(client, limits.lfsRequestSize)
      : Object.fromEntries(route.query);
    action = actionOf(route, fields);
    const service = action === 'download' || action === 'list-locks' ? 'fetch' : 'push';
    const context = { ...exchange.contextOf(route.name, service), lfs: action };
    const user = await exchange.admit(context);
    await exchange.withRepository(route.name, (repo) =>
      handleOf(repo).during(async (handle) => {
        const own = await openStore(options, route.name, repo);
        // Namespaces share a repository's files and locks, so one could read and unlock another's.
        if (!own && repo.namespace !== null)
          throw new HttpRefusal(501, 'Git LFS in a namespace needs a store of its own.');
        const storage = own ?? lfsOf(handle);
        if (!storage) throw new HttpRefusal(501, "This repository's backend holds no LFS objects.");
        const { quota: given } = options;
        const most = typeof given === 'function' ? () => given({ ...context, repo }) : given;
        const quota = (): Promise<Quota | null> => Quota.of(handle, most, () => usageOf(own));
        const call = { options, limits, request, response, client, route, fields, user };
        const answer = await ANSWERS[route.kind]({ ...call, handle, storage, quota });
        if (answer) sendJson(answer);
      }),
    );
  } catch (error) {
    const isDeparture = isClientsFault(error) && /^GIT_E(EOF|TIMEOUT)$/.test(error.code);
    const { status, message, headers } = exchange.refusalFor(error, isDeparture);
    const challenge = headers['WWW-Authenticate'];
    if (response.headersSent || isDeparture) response.destroy();
    else
      sendJson(
        { status, json: { message } },
        { ...headers, ...(challenge && { 'LFS-Authenticate': challenge }) },
      );
  }
  // A client may read a refusal only after it has sent.
  if (tally.outcome !== 'ok') await client.drain();
  client.release();
  exchange.end(request.method === 'GET' || request.method === 'HEAD');
  const oid = route.kind === 'get' || route.kind === 'put' ? route.id : null;
  lfsChannel.publish({ action, oid, ...tally.eventOf(route.name) } satisfies LfsEvent);
}
