// Finds the credentials for one HTTP origin, and never offers the same ones twice.
import { unescape } from 'node:querystring';
import { basicAuthorization, hostOf, shownUrl } from './addresses.js';
import { askPassHint } from './askpass.js';
import { CredentialHelpers, type Login } from './credential-helpers.js';
import type { Secret } from './credentials.js';
import { networkError } from './errors.js';
import { negotiatedScheme, Negotiator } from './http-negotiate.js';
import type { HttpSettings } from './http-settings.js';
import { netrcLogin } from './netrc.js';
import { isHeader, type Credential } from './options.js';
import type { Transfer } from './transfer.js';

/** The rounds that a helper may ask for with `continue`. */
const MOST_STAGES = 8;

type Candidate = Secret | { kind: 'header'; value: string };

function candidateOf({ authtype, credential, username = '', password = '' }: Login): Candidate {
  if (credential === undefined) return { kind: 'plaintext', username, password };
  const value = `${authtype ?? ''} ${credential}`;
  if (authtype && isHeader('authorization', value)) return { kind: 'header', value };
  const message = "a helper's credential has no authtype, or cannot be sent in a header";
  throw networkError(message, 'GIT_EAUTH', 'http');
}

export class HttpLogin {
  readonly #transfer: Transfer;
  readonly #settings: HttpSettings;
  readonly #isCallersOrigin: boolean;
  readonly #candidates: AsyncGenerator<Candidate, void>;
  #challenges: string[] = [];
  #onAccepted: (() => unknown) | undefined;
  /** The header for each request, once the server has asked for one. */
  authorization: string | undefined;
  /** Takes the place of that header, for the current user's login. */
  negotiator: Negotiator | undefined;

  /** The caller's credentials are only for the origin that the caller named. */
  constructor(settings: HttpSettings, isCallersOrigin: boolean) {
    this.#transfer = settings.transfer;
    this.#settings = settings;
    this.#isCallersOrigin = isCallersOrigin;
    this.#candidates = this.#findCandidates();
  }

  /** With `http.proactiveAuth`, has credentials ready for the first request. */
  async begin(): Promise<void> {
    const mode = this.#settings.string('proactiveAuth');
    if (!this.#isCallersOrigin || (mode !== 'basic' && mode !== 'auto')) return;
    await this.retry(mode === 'basic' ? ['Basic'] : []);
  }

  /** Moves on to the next credentials after a 401, or throws if there are none. */
  async retry(challenges: string[]): Promise<void> {
    this.#challenges = challenges;
    this.#onAccepted = undefined;
    const hasTried = this.authorization !== undefined || this.negotiator !== undefined;
    const scheme = negotiatedScheme(challenges);
    this.negotiator = undefined;
    const { value: secret } = await this.#candidates.next();
    if (secret?.kind === 'plaintext') {
      this.authorization = basicAuthorization(secret.username, secret.password);
    } else if (secret?.kind === 'bearer') {
      this.authorization = `Bearer ${secret.token}`;
    } else if (secret?.kind === 'header') {
      this.authorization = secret.value;
    } else if (secret?.kind === 'default' && scheme) {
      this.authorization = undefined;
      this.negotiator = new Negotiator(this.#settings, scheme);
    } else {
      const hint = askPassHint(this.#transfer);
      const lack = hasTried ? 'refused the credentials' : `needs credentials${hint}`;
      const problem = secret ? `does not take credentials of the type '${secret.kind}'` : lack;
      throw networkError(`'${shownUrl(this.#settings.url.href)}' ${problem}`, 'GIT_EAUTH', 'http');
    }
  }

  async accepted(): Promise<void> {
    const onAccepted = this.#onAccepted;
    this.#onAccepted = undefined;
    await onAccepted?.();
  }

  #allowedTypes(): Credential['type'][] {
    const negotiates = negotiatedScheme(this.#challenges);
    return negotiates ? ['plaintext', 'bearer', 'default'] : ['plaintext', 'bearer'];
  }

  async *#findCandidates(): AsyncGenerator<Candidate, void> {
    const transfer = this.#transfer;
    const { url } = this.#settings;
    const username = unescape(url.username);
    let callerAnswered = false;
    if (this.#isCallersOrigin) {
      const allowed = (): Credential['type'][] => this.#allowedTypes();
      for await (const secret of transfer.credentials(
        shownUrl(url.href),
        username || null,
        allowed,
      )) {
        callerAnswered = true;
        this.#onAccepted = () => transfer.logins.set(url.origin, secret);
        yield secret;
      }
    }
    // A caller that names an identity does not want the user's own in its place.
    if (callerAnswered) return;

    if (this.#allowedTypes().includes('default')) {
      await this.#settings.refuse('negotiate-unasked', 'emptyAuth');
    }
    const listed = url.password === '' && (await netrcLogin(transfer, hostOf(url), username));
    if (listed) yield { kind: 'plaintext', ...listed };

    const helpers = CredentialHelpers.forUrl(transfer, url);
    for (let stage = 0; stage < MOST_STAGES; stage++) {
      const login = await helpers.get(this.#challenges);
      if (!login) {
        // Some hosts take a token in the user's place.
        if (username !== '' && stage === 0) yield { kind: 'plaintext', username, password: '' };
        return;
      }
      this.#onAccepted = () => helpers.tell('store');
      yield candidateOf(login);
      if (!helpers.continues) return helpers.tell('erase', this.#challenges);
    }
  }
}
