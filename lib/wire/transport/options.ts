// The options of every call that reaches a remote.
import {
  aDiskPath,
  aFunction,
  anInteger,
  aSignal,
  oneOrMore,
  orNull,
  someContent,
  type Check,
  type Checked,
} from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { Bearer, Default, SshKey, SshKeyFromAgent, UserPassword } from './credentials.js';
import { aSecret, secretOf, type Secret } from './credentials.js';
import { someLimits, type TransferLimits } from './limits.js';

/** An object of one of the classes in `Credentials`. */
export type Credential = UserPassword | Bearer | SshKey | SshKeyFromAgent | Default;

/**
 * Gives credentials of one of the allowed types. After a refusal it is called again, three times at
 * most. Null leaves it to the URL and the credential helpers, or to `ssh`.
 */
export type CredentialsCallback = (
  url: string,
  usernameFromUrl: string | null,
  allowedTypes: Credential['type'][],
) => Credential | null | Promise<Credential | null>;

/** How a server identifies itself. */
export interface Certificate {
  /** A TLS certificate, or an SSH host key. */
  readonly type: 'x509' | 'hostKey';
  /** The certificate in DER, or the key in SSH's wire format. */
  readonly raw: Buffer;
  /** SHA-256 of `raw`, as `openssl x509 -fingerprint` or `ssh-keygen -l` prints it. */
  readonly fingerprint: string;
}

/** Decides whether to talk to a server. `valid` is the verdict that would stand without it. */
export type CertificateCheck = (
  valid: boolean,
  host: string,
  certificate: Certificate,
) => boolean | Promise<boolean>;

/** How far a clone, a fetch or a push has come. */
export interface TransferProgress {
  /** Whichever side makes the pack counts and compresses. */
  readonly phase: 'counting' | 'compressing' | 'sending' | 'receiving' | 'resolving' | 'checkout';
  /** The objects, deltas or files that are done in this phase. */
  readonly current: number;
  /** How many there are, if that is known. */
  readonly total: number | null;
  /** The size of the pack so far. */
  readonly bytes: number;
  /** A line from the server, if that is what this event reports. */
  readonly text: string | null;
}

/**
 * How to reach a remote.
 *
 * The `http.*` settings hold as in git, and these options beat them. `http.pinnedPubkey` holds
 * whatever they say, and after a redirect. After a 429, a request is tried again as
 * `http.maxRetries` says, but not a push that is larger than `http.postBuffer`.
 *
 * Credentials and `headers` never follow a redirect to another origin. When a clone, a fetch or a
 * push goes into submodules or to several remotes, `headers` and a password or token object go only
 * to the first origin. A function is asked for every URL, so it should look at it. Errors, reflogs
 * and `util.inspect` show no secret, and a server's text loses its control characters.
 *
 * If `filter.lfs` is configured, the call lends Git LFS its password or token, `headers`,
 * `proxyUrl` and `ca`, for the remote's HTTP origin. These travel in the environment of its filters
 * and hooks. A function's answer is lent only if the Git server asked for it. No SSH key or
 * `certificateCheck` is lent.
 */
export interface ConnectionOptions extends Abortable {
  /**
   * For a server that asks. By default the URL and the credential helpers give them, or `ssh`.
   *
   * Over HTTP they are sent after a 401, or at once with `http.proactiveAuth`. What was refused is
   * not sent again. By default they come from the URL, `~/.netrc`, the helpers, and last
   * `core.askPass`, or a `GIT_ASKPASS` or `SSH_ASKPASS` in the `env` option. Helpers speak git's
   * whole protocol, and are told to store or erase.
   */
  credentials?: Credential | CredentialsCallback;
  /**
   * Milliseconds of silence after which the call is `GIT_ETIMEOUT`: 120,000 by default, 0 for never.
   *
   * The time that your own callbacks take does not count.
   */
  timeout?: number;
  /** More HTTP headers. */
  headers?: Readonly<Record<string, string>>;
  /** An HTTP or HTTPS proxy, or null for none. By default the configuration and the environment say. */
  proxyUrl?: string | null;
  /** The authorities to trust, in PEM, in place of Node's. */
  ca?: string | Uint8Array | readonly (string | Uint8Array)[];
  /**
   * The file of SSH host keys to trust, in place of the user's.
   *
   * It always checks strictly, and is refused along with an ssh command that would overrule it.
   */
  knownHosts?: string;
  /** Has the last word on the server's certificate or host key, before anything is sent. */
  certificateCheck?: CertificateCheck;
  /** Changes how much the remote may send. */
  limits?: TransferLimits;
}

/** How to reach a remote, and to follow a transfer. */
export interface TransferOptions extends ConnectionOptions {
  /**
   * Called at most 20 times a second within a phase, and for each finished line from the server.
   *
   * If it throws, the call stops and rejects with that.
   */
  onProgress?: (progress: TransferProgress) => unknown;
}

const someCredentials: Check<Credential | CredentialsCallback> = (value, name) => {
  if (typeof value === 'function' || secretOf(value)) return value as Credential;
  throw new TypeError(`${name} must be an object of a class in Credentials, or a function`);
};

export function isHeader(name: string, value: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t -~\x80-\xff]*$/.test(value);
}

const OWN_HEADERS = /^(host|content-(type|length|encoding)|transfer-encoding|git-protocol)$/i;

const someHeaders: Check<Record<string, string>> = (value, name) => {
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    throw new TypeError(`${name} must be a plain object`);
  }
  const headers = Object.entries(value as object).map(([key, text]) => {
    if (!isHeader(key, '')) throw new TypeError(`${name} has a key that is no header's name`);
    if (OWN_HEADERS.test(key)) throw new TypeError(`${name} cannot set ${key}`);
    if (typeof text === 'string' && isHeader(key, text)) return [key, text] as const;
    throw new TypeError(`${name}['${key}'] must be one line of Latin-1 text`);
  });
  return Object.fromEntries(headers);
};

export const CONNECTION_OPTIONS = {
  signal: aSignal,
  credentials: someCredentials,
  timeout: anInteger(0, 2 ** 31 - 1),
  headers: someHeaders,
  proxyUrl: orNull(aSecret),
  ca: oneOrMore(someContent),
  knownHosts: aDiskPath,
  certificateCheck: aFunction<CertificateCheck>(),
  limits: someLimits,
};

export const TRANSFER_OPTIONS = {
  ...CONNECTION_OPTIONS,
  onProgress: aFunction<NonNullable<TransferOptions['onProgress']>>(),
};

export type CheckedTransferOptions = Checked<typeof TRANSFER_OPTIONS> & {
  /** The URL comes from a repository's content, as a submodule's does, and not from the user. */
  isIndirect?: boolean;
  /** The URL that the caller gave, if this one is another. Only its host gets the caller's secrets. */
  callersUrl?: string;
  /** Whether the repository's hooks run, if not as it was opened. */
  hooks?: boolean;
  /** Where programs run, if not in the repository. */
  programFolder?: string;
  /** Is told which of the caller's credentials each HTTP origin accepted. */
  logins?: Map<string, Secret>;
};
