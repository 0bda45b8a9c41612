// One call that reaches a remote: what stops it, and what must be freed when it ends.
import { setMaxListeners } from 'node:events';
import { onAbort } from '../../base/abort.js';
import type { RepoHandle } from '../../native/handle.js';
import { withHooks } from '../../programs/hooks.js';
import { originOf } from './addresses.js';
import { ConfigView } from './config-view.js';
import { secretOf, type Secret } from './credentials.js';
import { networkError } from './errors.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';
import type { Certificate, CheckedTransferOptions, Credential } from './options.js';
import { ProgressReport } from './progress.js';

const DEFAULT_TIMEOUT_MS = 120_000;
const MOST_CREDENTIAL_CALLS = 3;

export class Transfer {
  readonly #controller = new AbortController();
  readonly #waits = new Set<(reason: unknown) => void>();
  readonly #lastSteps: (() => Promise<void>)[] = [];
  #timer: NodeJS.Timeout | undefined;
  #questions = 0;
  /** Aborts when the call is stopped, and when it has ended. */
  readonly signal: AbortSignal = this.#controller.signal;
  readonly progress: ProgressReport;
  readonly limits: Limits;
  /** Those of the caller's credentials that were accepted, by origin. */
  readonly logins: Map<string, Secret>;

  private constructor(
    readonly handle: RepoHandle,
    readonly config: ConfigView,
    readonly options: CheckedTransferOptions,
  ) {
    setMaxListeners(0, this.signal);
    this.limits = { ...DEFAULT_LIMITS, ...options.limits };
    this.logins = options.logins ?? new Map<string, Secret>();
    this.progress = new ProgressReport(this.limits.messageSize, (progress) => {
      if (this.signal.aborted) return;
      try {
        Promise.resolve(options.onProgress?.(progress)).catch(this.stop);
      } catch (reason) {
        this.stop(reason);
      }
    });
  }

  static run<T>(
    repo: RepoHandle,
    options: CheckedTransferOptions,
    steps: (transfer: Transfer) => Promise<T>,
  ): Promise<T> {
    const { signal } = options;
    return withHooks(repo, options.hooks, async (handle) => {
      const transfer = new Transfer(handle, await ConfigView.of(handle, signal), options);
      signal?.throwIfAborted();
      const forget = onAbort(signal, () => {
        transfer.stop(signal?.reason);
      });
      try {
        return await steps(transfer);
      } catch (error) {
        throw transfer.signal.aborted ? transfer.signal.reason : error;
      } finally {
        forget();
        transfer.stop(networkError('the transfer has ended'));
        await Promise.allSettled(transfer.#lastSteps.map((step) => step()));
      }
    });
  }

  /** Where relative paths start. */
  get folder(): string {
    return (
      this.handle.settings.workdir ?? this.handle.location.workdir ?? this.handle.location.path
    );
  }

  /** Where ssh and the credential helpers run. */
  get programFolder(): string {
    return this.options.programFolder ?? this.folder;
  }

  readonly stop = (reason: unknown): void => {
    clearTimeout(this.#timer);
    this.#controller.abort(reason);
    for (const reject of this.#waits) reject(this.signal.reason);
  };

  /** Frees something when the call is stopped or ends. */
  onEnd(free: () => unknown): void {
    if (this.signal.aborted) free();
    else this.signal.addEventListener('abort', free);
  }

  /** As `onEnd`, but only once all its steps are over, and the call waits for it. */
  atLast(step: () => Promise<void>): void {
    this.#lastSteps.push(step);
  }

  /** Waits for the other side, for no longer than the timeout. */
  wait<T>(promise: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.signal.aborted) reject(this.signal.reason as Error);
      this.#waits.add(reject);
      this.#restartTimer();
      void promise.then(resolve, reject).finally(() => {
        this.#waits.delete(reject);
        this.#restartTimer();
      });
    });
  }

  /** Runs a user's function, which may take any time. What it throws ends the call. */
  async ask<T>(question: () => T | Promise<T>): Promise<T> {
    this.#questions++;
    try {
      return await this.wait(this.handle.askUser(question));
    } catch (reason) {
      this.stop(reason);
      throw reason;
    } finally {
      this.#questions--;
      this.#restartTimer();
    }
  }

  /** Whether the caller's headers and passwords were meant for this URL. */
  isMeantFor(url: string): boolean {
    const { callersUrl } = this.options;
    return callersUrl === undefined || originOf(callersUrl) === originOf(url);
  }

  /** The caller's credentials, one for each attempt, until they run out or repeat. */
  async *credentials(
    url: string,
    username: string | null,
    allowed: () => Credential['type'][],
  ): AsyncGenerator<Secret, void> {
    const given = this.options.credentials;
    const revealsSecret = ['plaintext', 'bearer'].includes(secretOf(given)?.kind ?? '');
    if (revealsSecret && !this.isMeantFor(url)) return;
    const offered = new Set<string>();
    while (given && offered.size < MOST_CREDENTIAL_CALLS) {
      const answer: unknown =
        typeof given === 'function' ? await this.ask(() => given(url, username, allowed())) : given;
      if (answer === null || answer === undefined) return;
      const secret = secretOf(answer);
      if (!secret) {
        throw new TypeError('options.credentials must give an object of a class in Credentials');
      }
      if (offered.has(JSON.stringify(secret))) return;
      offered.add(JSON.stringify(secret));
      yield secret;
    }
  }

  /** Whether to go on with this server. */
  async accepts(valid: boolean, host: string, certificate: Certificate): Promise<boolean> {
    const { certificateCheck } = this.options;
    if (!certificateCheck) return valid;
    const verdict: unknown = await this.ask(() => certificateCheck(valid, host, certificate));
    if (typeof verdict === 'boolean') return verdict;
    const error = new TypeError('options.certificateCheck must give a boolean');
    this.stop(error);
    throw error;
  }

  #restartTimer(): void {
    const { timeout = DEFAULT_TIMEOUT_MS } = this.options;
    clearTimeout(this.#timer);
    if (timeout === 0 || this.#waits.size === 0 || this.#questions > 0) return;
    if (this.signal.aborted) return;
    this.#timer = setTimeout(() => {
      this.stop(networkError(`the remote was silent for ${timeout} ms`, 'GIT_ETIMEOUT'));
    }, timeout);
  }
}
