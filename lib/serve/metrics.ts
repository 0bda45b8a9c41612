// What the server tells of each request.
import { channel } from 'node:diagnostics_channel';
import { hasCode } from '../base/errors.js';
import type { Failure } from '../git/receiving/verdicts.js';
import type { Service } from './options.js';
import { isClientsFault } from './refusals.js';

/** `refused` is the client's fault, `aborted` a client that left or fell silent, `failed` the server's fault. */
export type ServeOutcome = 'ok' | 'refused' | 'aborted' | 'failed';

/**
 * What the server publishes of any request.
 *
 * Over HTTP, a clone or a push is several requests. One whose URL, method or content type is wrong
 * is not published.
 */
export interface RequestEvent {
  /** The name in the URL. Null for `serveStreams`. */
  readonly repository: string | null;
  /** The repository's git directory. Null if the request ended before `resolve` gave one. */
  readonly path: string | null;
  /** How it ended. A push is `refused` if any of its references was. */
  readonly outcome: ServeOutcome;
  /** What was read from the client, after gzip is undone. */
  readonly bytesReceived: number;
  /** What was written to it, without HTTP's headers and refusals. */
  readonly bytesSent: number;
  /** How long it took, in milliseconds. */
  readonly durationMs: number;
  /** Why it did not succeed, if an error says so. */
  readonly error?: unknown;
}

/** What the diagnostics channel `craggy:serve` publishes when a request ends. */
export interface ServeEvent extends RequestEvent {
  /** What the client came for. */
  readonly service: Service | 'archive';
  /** The objects in the packs that were sent or received. */
  readonly objects: number;
}

export const serveChannel = channel('craggy:serve');

const PACK_HEADER_SIZE = 12;

/** Gathers one request's event. */
export class Tally {
  readonly #started = performance.now();
  path: string | null = null;
  outcome: ServeOutcome = 'ok';
  failure: Failure | undefined;
  bytesReceived = 0;
  bytesSent = 0;
  objects = 0;

  /** The first failure is the one that counts. */
  fail(error: unknown, outcome?: ServeOutcome): void {
    if (this.failure) return;
    this.failure = { error };
    const hasLeft = hasCode(error, 'GIT_EEOF') || hasCode(error, 'GIT_ETIMEOUT');
    this.outcome = outcome ?? (!isClientsFault(error) ? 'failed' : hasLeft ? 'aborted' : 'refused');
  }

  /** Gives the function to show a pack's pieces to. */
  countPack(): (piece: Uint8Array) => void {
    let header = Buffer.alloc(0);
    return (piece) => {
      if (header.length === PACK_HEADER_SIZE) return;
      header = Buffer.concat([header, piece.subarray(0, PACK_HEADER_SIZE - header.length)]);
      if (header.length === PACK_HEADER_SIZE && header.toString('latin1', 0, 4) === 'PACK')
        this.objects += header.readUInt32BE(8);
    };
  }

  eventOf(repository: string | null): RequestEvent {
    const { path, outcome, bytesReceived, bytesSent, failure } = this;
    const durationMs = performance.now() - this.#started;
    return { repository, path, outcome, bytesReceived, bytesSent, durationMs, ...failure };
  }

  publish(service: ServeEvent['service'], repository: string | null): void {
    const event: ServeEvent = { service, objects: this.objects, ...this.eventOf(repository) };
    serveChannel.publish(event);
  }
}
