// Finds the credentials for one HTTP origin, and never offers the same ones twice.
import { unescape } from 'node:querystring';
import { basicAuthorization, shownUrl } from './addresses.js';
import { CredentialHelpers, type Login } from './credential-helpers.js';
import type { Secret } from './credentials.js';
import { networkError } from './errors.js';
import type { Credential } from './options.js';
import type { Transfer } from './transfer.js';

export class HttpLogin {
  readonly #transfer: Transfer;
  readonly #url: URL;
  readonly #candidates: AsyncGenerator<Secret, void>;
  #challenge = '';
  #onAccepted: (() => Promise<void>) | undefined;
  /** The header for each request, once the server has asked for one. */
  authorization: string | undefined;
  /** True when the requests must go through libgit2's client. */
  negotiates = false;

  /** The caller's credentials are only for the origin that the caller named. */
  constructor(transfer: Transfer, url: URL, isCallersOrigin: boolean) {
    this.#transfer = transfer;
    this.#url = url;
    this.#candidates = this.#findCandidates(isCallersOrigin);
  }

  /** Moves on to the next credentials after a 401, or throws if there are none. */
  async retry(challenge = ''): Promise<void> {
    this.#challenge = challenge;
    this.#onAccepted = undefined;
    const { value: secret } = await this.#candidates.next();
    if (secret?.kind === 'plaintext') {
      this.authorization = basicAuthorization(secret.username, secret.password);
    } else if (secret?.kind === 'bearer') {
      this.authorization = `Bearer ${secret.token}`;
    } else if (secret?.kind === 'default' && this.#allowedTypes().includes('default')) {
      this.authorization = undefined;
      this.negotiates = true;
    } else {
      const lack = this.authorization ? 'refused the credentials' : 'needs credentials';
      const problem = secret ? `does not take credentials of the type '${secret.kind}'` : lack;
      throw networkError(`'${shownUrl(this.#url.href)}' ${problem}`, 'GIT_EAUTH', 'http');
    }
  }

  async accepted(): Promise<void> {
    const onAccepted = this.#onAccepted;
    this.#onAccepted = undefined;
    await onAccepted?.();
  }

  #allowedTypes(): Credential['type'][] {
    const negotiates = /(^|,)\s*(negotiate|ntlm)\b/i.test(this.#challenge);
    return negotiates ? ['plaintext', 'bearer', 'default'] : ['plaintext', 'bearer'];
  }

  async *#findCandidates(isCallersOrigin: boolean): AsyncGenerator<Secret, void> {
    const url = this.#url;
    const [username, password] = [unescape(url.username), unescape(url.password)];
    let callerAnswered = false;
    if (isCallersOrigin) {
      const allowed = (): Credential['type'][] => this.#allowedTypes();
      const given = this.#transfer.credentials(shownUrl(url.href), username || null, allowed);
      for await (const secret of given) {
        callerAnswered = true;
        yield secret;
      }
    }
    // A caller that names an identity does not want the user's own in its place.
    if (callerAnswered) return;

    const helpers = new CredentialHelpers(this.#transfer, url);
    const login: Login | null = password === '' ? await helpers.get() : { username, password };
    if (login) {
      this.#onAccepted = () => helpers.tell('store', login);
      yield { kind: 'plaintext', ...login };
      await helpers.tell('erase', login);
    } else if (username !== '') {
      // Some hosts take a token in the user's place.
      yield { kind: 'plaintext', username, password };
    }
  }
}
