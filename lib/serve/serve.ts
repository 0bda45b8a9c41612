// Git's protocol on any pair of streams.
import type { Readable, Writable } from 'node:stream';
import {
  aSignal,
  aString,
  checkOptions,
  oneOf,
  refuse,
  required,
  type Check,
} from '../base/checks.js';
import type { Abortable } from '../base/types.js';
import type { Failure } from '../git/receiving/verdicts.js';
import type { Repository } from '../git/repository.js';
import { handleOf } from '../native/owners.js';
import { serveArchive } from './archive.js';
import { Client, type Streams } from './client.js';
import { serveFetchV0 } from './fetch-v0.js';
import { serveFetchV2 } from './fetch-v2.js';
import { Tally } from './metrics.js';
import { DEFAULT_LIMITS, SERVE_OPTIONS, type ServeOptions, type Service } from './options.js';
import { servePush } from './push.js';
import { reasonFor } from './refusals.js';
import { RequestReader } from './request-reader.js';
import type { Session } from './session.js';

/** One client's connection, and how it is served. */
export interface ServeStreamsOptions extends ServeOptions, Abortable {
  /** `fetch` for the command `git-upload-pack`, `push` for `git-receive-pack`, `archive` for `git-upload-archive`. */
  service: Service | 'archive';
  /** The bytes from the client. */
  input: Readable;
  /** The bytes to the client. It may be the same stream as `input`. */
  output: Writable;
  /** The client's `GIT_PROTOCOL`, such as `version=2`. Without it, version 0 is spoken. */
  protocol?: string;
  /** Serves only the opening list, or only one request, for a transport that is like HTTP. */
  stateless?: 'advertisement' | 'request';
}

export interface Conversation extends Omit<ServeStreamsOptions, keyof Streams>, Streams {
  tally: Tally;
  /** What counts towards the quota besides the repository's size. */
  bytesElsewhere?: () => Promise<number>;
  /** Runs before the client is told of a failure. */
  onFailure?: (error: unknown) => void;
  /** Runs at the end if the client has stopped reading, so that an orderly end would never come. */
  onStuck?: () => void;
}

/** Only fetching has a version 2. */
export function versionFor(service: Service | 'archive', protocol = ''): 0 | 1 | 2 {
  const asked = protocol.split(':');
  if (asked.includes('version=2')) return service === 'fetch' ? 2 : 0;
  return asked.includes('version=1') ? 1 : 0;
}

export async function converse(repo: Repository, conversation: Conversation): Promise<void> {
  const { service, stateless, tally } = conversation;
  const root = handleOf(repo);
  const limits = { ...DEFAULT_LIMITS, ...conversation.limits };
  const version = versionFor(service, conversation.protocol);
  const client = new Client(conversation, limits.idleTime, tally);
  const reader = new RequestReader(client.read, limits);
  let failure: Failure | undefined;
  try {
    failure = await root.during(async (handle) => {
      const options = conversation;
      const session: Session = {
        repo,
        handle,
        client,
        reader,
        options,
        limits,
        version,
        stateless,
      };
      client.signal.throwIfAborted();
      if (service === 'push') return servePush(session);
      if (service === 'archive') await serveArchive(session);
      else await (version === 2 ? serveFetchV2(session) : serveFetchV0(session));
      return undefined;
    });
  } catch (error) {
    failure = { error: client.signal.aborted ? client.signal.reason : error };
    conversation.onFailure?.(failure.error);
    client.sayFatal(reasonFor(failure.error));
  }
  if (failure) tally.fail(failure.error, client.signal.aborted ? 'aborted' : undefined);
  if (stateless === 'request' || (failure && !stateless)) await client.drain();
  client.release();
  if (client.isBehind && client.signal.aborted) conversation.onStuck?.();
  if (failure) throw failure.error;
}

function aStream<T>(method: 'read' | 'write', kind: string): Check<T> {
  return (value, name) => {
    const stream = Object(value) as Record<string, unknown>;
    const fits = typeof stream[method] === 'function' && typeof stream.on === 'function';
    const givesBytes = method === 'write' || !stream.readableEncoding;
    return fits && givesBytes ? (value as T) : refuse(name, kind, value);
  };
}

/**
 * Serves one client on a pair of streams, such as an SSH channel, and leaves them open. The caller
 * decides who may. It rejects with any failure, after the client has been told; a reference that a
 * rule or `preReceive` refuses is no failure.
 *
 * @example
 * ```js
 * import { serveStreams } from 'craggy/http';
 *
 * const SERVICES = { 'git-upload-pack': 'fetch', 'git-receive-pack': 'push' };
 *
 * // For a session of the ssh2 package.
 * function onSession(session) {
 *   session.on('exec', async (accept, reject, { command }) => {
 *     const channel = accept();
 *     const service = SERVICES[command.split(' ')[0]];
 *     await serveStreams(repo, { service, input: channel, output: channel }).then(
 *       () => channel.exit(0),
 *       () => channel.exit(1),
 *     );
 *     channel.end();
 *   });
 * }
 * ```
 */
export async function serveStreams(repo: Repository, options: ServeStreamsOptions): Promise<void> {
  const checked = checkOptions(options, {
    ...SERVE_OPTIONS,
    service: oneOf('fetch', 'push', 'archive'),
    input: aStream<Readable>('read', 'a readable stream of bytes'),
    output: aStream<Writable>('write', 'a writable stream'),
    protocol: aString,
    stateless: oneOf('advertisement', 'request'),
    signal: aSignal,
  });
  const service = required(checked.service, 'options.service');
  const input = required(checked.input, 'options.input');
  const output = required(checked.output, 'options.output');
  const tally = new Tally();
  tally.path = handleOf(repo).location.path;
  try {
    await converse(repo, { ...checked, service, input, output, tally });
  } finally {
    tally.publish(service, null);
  }
}
