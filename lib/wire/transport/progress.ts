// Turns what the addon and the server report into a user's progress events.
import { StringDecoder } from 'node:string_decoder';
import type { PackProgress } from '../../native/operations/remote.js';
import { overLimit } from './limits.js';
import type { TransferProgress } from './options.js';
import { plainText } from './server-text.js';

const INTERVAL_MS = 50;
const LONGEST_TEXT = 64 * 1024;
const SHORTEST_LINE = 32;
const SERVER_COUNT = /^(Enumerating|Counting|Compressing) objects: +(?:\d+% \((\d+)\/)?(\d+)/;

/** Cuts seldom, since each cut copies. */
function ending(text: string): string {
  return text.length > 2 * LONGEST_TEXT ? text.slice(-LONGEST_TEXT) : text;
}

export class ProgressReport {
  readonly #emit: (progress: TransferProgress) => void;
  readonly #decoder = new StringDecoder();
  #state: TransferProgress = { phase: 'counting', current: 0, total: null, bytes: 0, text: null };
  #due = 0;
  #partialLine = '';
  #text = '';
  #heard = 0;

  constructor(
    private readonly mostHeard: number,
    emit: (progress: TransferProgress) => void,
  ) {
    this.#emit = emit;
  }

  /** The end of what the server has said, without the lines that it wrote over. */
  get serverText(): string {
    return this.#text.slice(-LONGEST_TEXT) + plainText(this.#partialLine);
  }

  /** For an operation's argument. */
  readonly ofPack = (states: PackProgress[]): void => {
    for (const { total, ...state } of states) this.update({ ...state, total: total || null });
  };

  update(change: Partial<TransferProgress>, mustArrive = false): void {
    const before = this.#state;
    const state = (this.#state = { ...before, text: null, ...change });
    const completes = state.current === state.total && before.current !== state.current;
    const grows = state.current === state.total && before.bytes !== state.bytes;
    const now = performance.now();
    if (!(mustArrive || completes || grows || state.phase !== before.phase) && now < this.#due) {
      return;
    }
    this.#due = now + INTERVAL_MS;
    this.#emit(Object.freeze(state));
  }

  /** Takes the server's text, in any pieces. */
  hear(piece: Buffer): void {
    const parts = this.#decoder.write(piece).split(/(?<=\n|\r(?!\n))/);
    this.#heard += Math.max(piece.length, parts.length * SHORTEST_LINE);
    if (this.#heard > this.mostHeard) throw overLimit("the remote's text", this.mostHeard);
    for (const part of parts) {
      this.#partialLine = ending(this.#partialLine + part);
      const isFinal = part.endsWith('\n');
      if (!isFinal && !part.endsWith('\r')) continue;
      const text = plainText(this.#partialLine).trimEnd();
      this.#partialLine = '';
      if (isFinal) this.#text = ending(`${this.#text}${text}\n`);
      this.update({ ...this.#countIn(text), text }, isFinal);
    }
  }

  #countIn(text: string): Partial<TransferProgress> {
    const [, verb, done, last] = SERVER_COUNT.exec(text) ?? [];
    if (!verb || !['counting', 'compressing'].includes(this.#state.phase)) return {};
    const phase = verb === 'Compressing' ? 'compressing' : 'counting';
    return { phase, current: Number(done ?? last), total: done ? Number(last) : null };
  }
}
