// Turns what the addon and the server report into a user's progress events.
import { StringDecoder } from 'node:string_decoder';
import type { PackProgress } from '../../native/operations/remote.js';
import type { TransferProgress } from './options.js';

const INTERVAL_MS = 50;
const LONGEST_TEXT = 64 * 1024;
const SERVER_COUNT = /^(Enumerating|Counting|Compressing) objects: +(?:\d+% \((\d+)\/)?(\d+)/;

export class ProgressReport {
  readonly #emit: (progress: TransferProgress) => void;
  readonly #decoder = new StringDecoder();
  #state: TransferProgress = { phase: 'counting', current: 0, total: null, bytes: 0, text: null };
  #due = 0;
  #partialLine = '';
  #text = '';

  constructor(emit: (progress: TransferProgress) => void) {
    this.#emit = emit;
  }

  /** The end of what the server has said, without the lines that it wrote over. */
  get serverText(): string {
    return this.#text + this.#partialLine;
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
    const lines = (this.#partialLine + this.#decoder.write(piece)).split(/(?<=\n|\r(?!\n))/);
    const unfinished = /[\r\n]$/.test(lines.at(-1) ?? '') ? '' : lines.pop();
    this.#partialLine = (unfinished ?? '').slice(-LONGEST_TEXT);
    for (const line of lines) {
      const text = line.trimEnd();
      const isFinal = line.endsWith('\n');
      if (isFinal) this.#text = `${this.#text}${text}\n`.slice(-LONGEST_TEXT);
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
