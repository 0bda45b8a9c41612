// The two streams of one client: waiting for it, speaking to it, and noticing that it has gone.
import type { Readable, Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { onAbort } from '../base/abort.js';
import { encodeText } from '../base/text.js';
import { formatLines, type Line } from '../wire/protocol/packets.js';
import { networkError } from '../wire/transport/errors.js';
import type { Tally } from './metrics.js';
import { protocolError } from './refusals.js';

export interface Streams {
  input: Readable;
  output: Writable;
  isGzipped?: boolean;
  /** Goes before the first bytes that are written. */
  prelude?: Buffer;
  signal?: AbortSignal;
}

/** The most data in one packet of each kind of side-band. */
export const WIDE_BANDS = 65515;
export const NARROW_BANDS = 995;

export const LINES_PER_TURN = 1024;

const [DATA, TEXT, FATAL] = [1, 2, 3];
const INPUT_EVENTS = ['readable', 'end'];
// Small enough that a slow link still shows life within the idle time.
const SHORTEST_UNJOINED = 16 * 1024;
const LARGEST_WRITE = 4 * WIDE_BANDS;
const DRAIN_SILENCE_MS = 1000;
const LONGEST_DRAIN_MS = 10_000;

/** Headers, and slices of `data`: copying a pack would keep the garbage collector busy. */
function inBand(band: number, data: Buffer, width: number): Buffer[] {
  const parts: Buffer[] = [];
  for (let from = 0; from < data.length || parts.length === 0; from += width) {
    const slice = data.subarray(from, from + width);
    const length = (slice.length + 5).toString(16).padStart(4, '0');
    parts.push(Buffer.from(length + String.fromCharCode(band), 'latin1'), slice);
  }
  return data.length > SHORTEST_UNJOINED && width > SHORTEST_UNJOINED
    ? parts
    : [Buffer.concat(parts)];
}

/** Formats a long list a part at a time, and lets the event loop turn in between. */
async function inTurns(
  lines: readonly Line[],
  write: (packets: Buffer) => Promise<void>,
): Promise<void> {
  for (let at = 0; at < lines.length; at += LINES_PER_TURN) {
    if (at > 0) await setImmediate();
    await write(formatLines(lines.slice(at, at + LINES_PER_TURN)));
  }
}

export class Client {
  readonly #streams: Streams;
  readonly #idleTime: number;
  readonly #stopping = new AbortController();
  readonly #cleanUps: (() => void)[] = [];
  /** One for each wait, which looks again whenever anything has happened. */
  readonly #wakers = new Set<() => void>();
  #source: Readable | undefined;
  #prelude: Buffer | undefined;
  /** Whether bytes have passed since the keep-alive timer last looked. */
  #wasActive = false;
  /** Our own note, since HTTP/2's response has no `writableNeedDrain`. */
  #isFull = false;
  #isOver = false;
  /** Zero while there is no side-band. */
  bandWidth = 0;

  constructor(
    streams: Streams,
    idleTime: number,
    readonly tally: Tally,
  ) {
    const { input, output, signal } = streams;
    this.#streams = streams;
    this.#idleTime = idleTime;
    this.#prelude = streams.prelude;
    const leave = (): void => {
      this.#stop(networkError('the client hung up', 'GIT_EEOF'));
    };
    const leaveIfCutOff = (): void => {
      if (input.destroyed && !input.readableEnded) leave();
    };
    const abort = (): void => {
      this.#stop(signal?.reason);
    };
    // These two stay, since a stream can still fail over a write that was made before the end.
    input.on('error', leave);
    output.on('error', leave);
    this.#listen(input, 'close', leaveIfCutOff);
    this.#listen(output, 'close', leave);
    this.#listen(output, 'drain', () => {
      this.#isFull = false;
      this.#wake();
    });
    this.#cleanUps.push(onAbort(signal, abort));
    if (signal?.aborted) abort();
    if (output.destroyed || output.writableEnded) leave();
    leaveIfCutOff();
  }

  /** Aborts when the client has gone, or has stopped taking what is sent. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  /** Whether it has left unread what was sent. */
  get isBehind(): boolean {
    return this.#isFull;
  }

  /** The next bytes, or null at the end. */
  readonly read = async (): Promise<Buffer | null> => {
    const source = (this.#source ??= this.#openSource());
    for (;;) {
      this.signal.throwIfAborted();
      this.#wasActive = true;
      if (source.errored) throw protocolError('the request is not valid gzip');
      const piece = source.read() as Buffer | null;
      this.tally.bytesReceived += piece?.length ?? 0;
      if (piece !== null || source.readableEnded) return piece;
      if (!(await this.#wait(this.#idleTime))) throw this.#idleError();
    }
  };

  async write(data: Buffer): Promise<void> {
    for (let at = 0; at < data.length; at += LARGEST_WRITE) {
      await this.#writeWhole(data.subarray(at, at + LARGEST_WRITE));
    }
  }

  writeLines(lines: readonly Line[]): Promise<void> {
    return inTurns(lines, (packets) => this.write(packets));
  }

  /** A pack or a report: in the first band, if there are bands. */
  async send(data: Buffer): Promise<void> {
    if (this.bandWidth === 0) return this.write(data);
    for (let at = 0; at < data.length; at += LARGEST_WRITE) {
      await this.#writeWhole(
        ...inBand(DATA, data.subarray(at, at + LARGEST_WRITE), this.bandWidth),
      );
    }
  }

  sendLines(lines: readonly Line[]): Promise<void> {
    return inTurns(lines, (packets) => this.send(packets));
  }

  /** Text for the user, if there is a band for it. */
  say(text: string): void {
    if (this.bandWidth > 0) this.#put(...inBand(TEXT, encodeText(text), this.bandWidth));
  }

  /** The last word after a failure. */
  sayFatal(reason: string): void {
    const { bandWidth } = this;
    if (bandWidth === 0) this.#put(formatLines([`ERR ${reason}`]));
    else this.#put(...inBand(FATAL, encodeText(`${reason}\n`), bandWidth));
  }

  /** Sends an empty packet after each silence of so long, so that no proxy gives up. */
  async keepingAlive<T>(seconds: number, work: () => Promise<T>): Promise<T> {
    if (seconds <= 0 || this.bandWidth === 0) return work();
    const tick = (): void => {
      const isWaitingForClient = this.#wakers.size > 0;
      if (!this.#wasActive && !isWaitingForClient) {
        this.#put(...inBand(DATA, Buffer.alloc(0), this.bandWidth));
      }
      this.#wasActive = false;
    };
    const timer = setInterval(tick, Math.min(seconds * 500, 2 ** 31 - 1));
    try {
      return await work();
    } finally {
      clearInterval(timer);
    }
  }

  /** Drops the rest of the input, for a while: a client reads a refusal only after it has sent. */
  async drain(): Promise<void> {
    const { input } = this.#streams;
    if (this.#source !== input) {
      input.unpipe();
      for (const event of INPUT_EVENTS) this.#listen(input, event, this.#wake);
    }
    const deadline = performance.now() + Math.min(LONGEST_DRAIN_MS, this.#idleTime);
    while (!this.signal.aborted && !input.readableEnded && performance.now() < deadline) {
      if (input.read() === null && !(await this.#wait(DRAIN_SILENCE_MS))) return;
    }
  }

  /** Lets go of the streams, and leaves them open. */
  release(): void {
    this.#isOver = true;
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  #openSource(): Readable {
    const { input, isGzipped } = this.#streams;
    const source = isGzipped ? input.pipe(createGunzip().on('error', this.#wake)) : input;
    if (isGzipped) this.#cleanUps.push(() => source.destroy());
    for (const event of INPUT_EVENTS) this.#listen(source, event, this.#wake);
    return source;
  }

  #listen(stream: Readable | Writable, event: string, listener: () => void): void {
    stream.on(event, listener);
    this.#cleanUps.push(() => stream.off(event, listener));
  }

  #stop(reason: unknown): void {
    if (!this.#isOver) this.#stopping.abort(reason);
    this.#wake();
  }

  readonly #wake = (): void => {
    for (const waker of this.#wakers) waker();
  };

  /** False if nothing happened in that time. */
  #wait(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const settle = (happened = true): void => {
        clearTimeout(timer);
        this.#wakers.delete(settle);
        resolve(happened);
      };
      const timer = setTimeout(settle, milliseconds, false);
      this.#wakers.add(settle);
    });
  }

  #idleError(): Error {
    return networkError(`the client was idle for ${this.#idleTime} ms`, 'GIT_ETIMEOUT');
  }

  #put(...parts: Buffer[]): void {
    if (this.#isOver || this.signal.aborted) return;
    const { output } = this.#streams;
    if (this.#prelude) parts.unshift(this.#prelude);
    this.#prelude = undefined;
    this.#wasActive = true;
    output.cork();
    for (const part of parts) this.#isFull = !output.write(part);
    for (const part of parts) this.tally.bytesSent += part.length;
    output.uncork();
  }

  async #writeWhole(...parts: Buffer[]): Promise<void> {
    this.#put(...parts);
    // A deadline, since a client that only sends also ends each wait.
    const deadline = performance.now() + this.#idleTime;
    while (this.#isFull && !this.signal.aborted) {
      const left = deadline - performance.now();
      if (left <= 0 || !(await this.#wait(left))) this.#stop(this.#idleError());
    }
    this.signal.throwIfAborted();
  }
}
