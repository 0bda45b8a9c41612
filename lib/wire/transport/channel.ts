// What carries the bytes of Git's protocol, whatever it runs over.
import { PassThrough, type Readable, type Writable } from 'node:stream';
import { connectionLost } from './errors.js';
import type { Transfer } from './transfer.js';

export type Service = 'git-upload-pack' | 'git-receive-pack';

/** Gives the next bytes, and null at the end. */
export type Incoming = () => Promise<Buffer | null>;

/** Bytes that are too many to hold: it gives them to `write`, once. */
export type Producer = (write: (piece: Buffer) => Promise<void>) => Promise<void>;

export interface Channel {
  /** True if the server forgets each request, and each response is a stream of its own. */
  readonly isStateless: boolean;
  /** What the server says first. */
  readonly greeting: Incoming;
  request(body: Buffer | Producer): Promise<Incoming>;
  /** Says goodbye. The end of the transfer frees what is left. */
  close(): Promise<void>;
}

/** The `Git-Protocol` to ask for, if any. Only fetching has a version 2. */
export function protocolFor(transfer: Transfer, service: Service): string | undefined {
  const version = transfer.config.choice('protocol.version', '0', '1', '2') ?? '2';
  if (version === '1') return 'version=1';
  return service === 'git-upload-pack' && version === '2' ? 'version=2' : undefined;
}

function readerOf(stream: Readable): Incoming {
  stream.on('error', () => undefined);
  const pieces = stream.iterator({ destroyOnReturn: false }) as AsyncIterator<Buffer, undefined>;
  return async () => (await pieces.next()).value ?? null;
}

export function incomingFrom(transfer: Transfer, stream: Readable): Incoming {
  const read = readerOf(stream);
  return () =>
    transfer.wait(
      read().catch((error: unknown) => {
        throw connectionLost(error);
      }),
    );
}

/** Runs `producer` while `consume` reads from it. It ends only when both have. */
export async function pipeThrough<T>(
  producer: Producer,
  consume: (incoming: Incoming) => Promise<T>,
): Promise<T> {
  const pipe = new PassThrough();
  const incoming = readerOf(pipe);
  const producing = producer((piece) => writeTo(pipe, piece)).then(
    () => pipe.end(),
    (error: unknown) => pipe.destroy(error as Error),
  );
  try {
    return await consume(incoming);
  } finally {
    pipe.destroy();
    await producing;
  }
}

/** The reader has gone. What it said before that is the better error. */
export class ReaderGone extends Error {}

/** Resolves when the stream has taken the bytes. */
export function writeTo(stream: Writable, piece: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (failure: unknown = true): void => {
      stream.off('close', settle);
      if (failure === null) resolve();
      else reject(new ReaderGone());
    };
    stream.on('close', settle);
    stream.write(piece, (error) => {
      settle(error ?? null);
    });
  });
}

// Small enough that a slow link still shows life within the timeout.
const LARGEST_WRITE = 64 * 1024;

/** Sends a body, or as much of it as the other side takes. */
export async function sendBody(
  transfer: Transfer,
  body: Buffer | Producer,
  write: (piece: Buffer) => Promise<void>,
): Promise<void> {
  const send = async (piece: Buffer): Promise<void> => {
    for (let at = 0; at < piece.length; at += LARGEST_WRITE) {
      await transfer.wait(write(piece.subarray(at, at + LARGEST_WRITE)));
    }
  };
  try {
    await (typeof body === 'function' ? body(send) : send(body));
  } catch (error) {
    if (!(error instanceof ReaderGone)) throw error;
  }
}

const FAREWELL_MS = 1000;

/**
 * A channel on one connection. `ended` settles when the other side has, and rejects with the reason
 * if it failed.
 */
export function streamChannel(
  transfer: Transfer,
  input: Readable,
  output: Writable,
  ended: Promise<unknown>,
): Channel {
  const read = incomingFrom(transfer, input);
  const quietlyEnded = ended.catch(() => undefined);
  output.on('error', () => undefined);
  const incoming: Incoming = async () => {
    const piece = await read();
    if (piece === null) await transfer.wait(ended);
    return piece;
  };
  return {
    isStateless: false,
    greeting: incoming,
    async request(body) {
      await sendBody(transfer, body, (piece) => writeTo(output, piece));
      return incoming;
    },
    close: () =>
      new Promise((resolve) => {
        // Long enough for the server to tidy up, which it may do after its last word.
        const timer = setTimeout(resolve, FAREWELL_MS);
        const finish = (): void => {
          clearTimeout(timer);
          resolve();
        };
        transfer.onEnd(finish);
        void quietlyEnded.then(finish);
        output.end();
        read().catch(() => undefined);
      }),
  };
}
