// The kinds of credentials. Secrets are kept outside the objects, so that no inspection shows one.
import {
  aDiskPath,
  aName,
  checkOptions,
  refuse,
  required,
  someContent,
  type Check,
} from '../../base/checks.js';

/** What an object of one of the classes holds. */
export type Secret =
  | { kind: 'plaintext'; username: string; password: string }
  | { kind: 'bearer'; token: string }
  | { kind: 'sshKey'; username?: string; path?: string; key?: Buffer; passphrase?: string }
  | { kind: 'sshAgent'; username?: string }
  | { kind: 'default' };

const secrets = new WeakMap<object, Secret>();

export function secretOf(value: unknown): Secret | undefined {
  return secrets.get(value as object);
}

/** As `checkOptions`, whose errors would show a secret that stands where the object should. */
function checkFields<S extends Record<string, Check<unknown>>>(
  value: unknown,
  schema: S,
): ReturnType<typeof checkOptions<S>> {
  if (value !== undefined && typeof value !== 'object') {
    throw new TypeError(`options must be an object, not a ${typeof value}`);
  }
  return checkOptions(value, schema);
}

export const aSecret: Check<string> = (value, name) => {
  if (typeof value === 'string' && !value.includes('\0')) return value;
  throw new TypeError(`${name} must be a string without NUL`);
};

const aToken: Check<string> = (value, name) => {
  if (/^[!-~]+$/.test(aSecret(value, name))) return value as string;
  throw new TypeError(`${name} must be printable ASCII without spaces`);
};

/** A key's content, or the path of its file. */
const aKey: Check<{ path: string } | { key: Buffer }> = (value, name) => {
  if (ArrayBuffer.isView(value)) return { key: Buffer.from(value as Uint8Array) };
  if (typeof value !== 'string') refuse(name, 'a path, or a key as text or bytes', value);
  const isKey = /PRIVATE KEY-----|^PuTTY-User-Key/.test(value);
  return isKey ? { key: Buffer.from(value) } : { path: aDiskPath(aSecret(value, name), name) };
};

/** A user name and a password or access token, for HTTP's Basic scheme or for SSH. */
export class UserPassword {
  /** Which kind this is. */
  readonly type = 'plaintext';

  /** Keeps both. */
  constructor(options: { username: string; password: string }) {
    const { username, password } = checkFields(options, { username: aSecret, password: aSecret });
    secrets.set(this, {
      kind: 'plaintext',
      username: required(username, 'options.username'),
      password: required(password, 'options.password'),
    });
  }
}

/** A token for HTTP's Bearer scheme. */
export class Bearer {
  /** Which kind this is. */
  readonly type = 'bearer';

  /** Keeps the token. */
  constructor(options: { token: string }) {
    const { token } = checkFields(options, { token: aToken });
    secrets.set(this, { kind: 'bearer', token: required(token, 'options.token') });
  }
}

/** A private key for SSH. */
export class SshKey {
  /** Which kind this is. */
  readonly type = 'sshKey';

  /** `privatekey` is a file's path, or the key itself. A user in the URL wins over `username`. */
  constructor(options: {
    username?: string;
    privatekey: string | Uint8Array;
    /** Is not needed, and is not read: the private key holds the public one. */
    publickey?: string | Uint8Array;
    passphrase?: string;
  }) {
    const { privatekey, username, passphrase } = checkFields(options, {
      username: aName,
      privatekey: aKey,
      publickey: someContent,
      passphrase: aSecret,
    });
    const key = required(privatekey, 'options.privatekey');
    secrets.set(this, { kind: 'sshKey', ...key, username, passphrase });
  }
}

/** The keys of the running SSH agent. */
export class SshKeyFromAgent {
  /** Which kind this is. */
  readonly type = 'sshAgent';

  /** A user in the URL wins over `username`. */
  constructor(options?: { username?: string }) {
    secrets.set(this, { kind: 'sshAgent', ...checkFields(options, { username: aName }) });
  }
}

/** The logged-in user, for HTTP's Negotiate scheme, and on Windows NTLM. */
export class Default {
  /** Which kind this is. */
  readonly type = 'default';

  /** Takes nothing. */
  constructor() {
    secrets.set(this, { kind: 'default' });
  }
}
