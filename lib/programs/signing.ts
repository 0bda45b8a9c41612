// Signing commits and tags: with the programs that git would use, or with the caller's function.
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { refuse, someContent, type Check } from '../base/checks.js';
import { GitError } from '../base/errors.js';
import type { NativeIdentity } from '../base/signature.js';
import { booleanOf, configEntries, pathOf, type ConfigEntry } from '../native/config-entries.js';
import type { RepoHandle } from '../native/handle.js';
import { workingFolder } from './hooks.js';
import { runProgram, shellCommand, type ProgramOptions } from './run.js';
import { trustedCommand } from './trust.js';

/**
 * Gets the bytes to sign, and gives an armored signature, as from `gpg --detach-sign --armor` or
 * `ssh-keygen -Y sign -n git`.
 */
export type Signer = (payload: Buffer) => string | Uint8Array | Promise<string | Uint8Array>;

export const aSignChoice: Check<boolean | Signer> = (value, name) =>
  typeof value === 'boolean' || typeof value === 'function'
    ? (value as boolean | Signer)
    : refuse(name, 'a boolean or a function', value);

const PROGRAMS = new Map([
  ['openpgp', 'gpg'],
  ['x509', 'gpgsm'],
  ['ssh', 'ssh-keygen'],
]);
const ARMOR = /^-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SIGNED MESSAGE|SSH SIGNATURE)-----/;

function signingError(reason: string, code = 'GIT_ERROR'): GitError {
  return new GitError(`cannot sign: ${reason.trim()}`, { code, category: 'object' });
}

function lastOf(entries: ConfigEntry[], ...names: string[]): ConfigEntry | undefined {
  return entries.findLast(({ name }) => names.includes(name));
}

/** Whether a setting such as `tag.gpgsign` is on. */
export async function isSigningOn(handle: RepoHandle, key: string): Promise<boolean> {
  const entry = lastOf(await configEntries(handle), key);
  return entry !== undefined && booleanOf(entry);
}

async function signWithGpg(
  program: string,
  key: string,
  input: Buffer,
  options: ProgramOptions,
): Promise<Buffer> {
  const { status, stdout, stderr } = await runProgram([program, '--status-fd=2', '-bsau', key], {
    ...options,
    input,
  });
  if (status === 0 && /^\[GNUPG:\] SIG_CREATED /m.test(stderr)) return stdout;
  throw signingError(`${program} failed: ${stderr.replace(/^\[GNUPG:\].*\n?/gm, '')}`);
}

/** Through files, as git does, since programs that stand in for ssh-keygen expect them. */
async function signWithSsh(
  program: string,
  key: string,
  payload: Buffer,
  options: ProgramOptions,
): Promise<Buffer> {
  const folder = await mkdtemp(join(tmpdir(), 'craggy-sign-'));
  try {
    const isLiteral = /^(key::|ssh-\S+ )/.test(key);
    const [keyFile, file] = [isLiteral ? join(folder, 'key') : key, join(folder, 'payload')];
    if (isLiteral) await writeFile(keyFile, key.replace(/^key::/, ''), { mode: 0o600 });
    await writeFile(file, payload);
    const command = [program, '-Y', 'sign', '-n', 'git', '-f', keyFile, file] as const;
    const { status, stderr } = await runProgram(command, options);
    const signature = status === 0 ? await readFile(`${file}.sig`).catch(() => null) : null;
    if (!signature) throw signingError(`${program} failed: ${stderr}`);
    return signature;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function sshKeyOf(
  handle: RepoHandle,
  entries: ConfigEntry[],
  options: ProgramOptions,
): Promise<string> {
  const key = lastOf(entries, 'user.signingkey');
  const path = key?.value && pathOf(key);
  if (path) return path;
  const finder = lastOf(entries, 'gpg.ssh.defaultkeycommand');
  if (!finder) {
    throw signingError('set user.signingKey or gpg.ssh.defaultKeyCommand', 'GIT_ENOTFOUND');
  }
  const command = shellCommand(trustedCommand(handle, finder, entries));
  const { status, stdout, stderr } = await runProgram(command, options);
  const [line = ''] = stdout.toString().split('\n');
  if (status === 0 && line) return line.replace(/^(key::)?/, 'key::');
  throw signingError(`gpg.ssh.defaultKeyCommand gave no key. ${stderr}`, 'GIT_ENOTFOUND');
}

async function signAsConfigured(
  handle: RepoHandle,
  payload: Buffer,
  who: NativeIdentity,
  signal: AbortSignal | undefined,
): Promise<Buffer> {
  const entries = await configEntries(handle);
  const format = lastOf(entries, 'gpg.format')?.value ?? 'openpgp';
  const usual = PROGRAMS.get(format);
  if (!usual) throw signingError(`gpg.format is '${format}', which is unknown`, 'GIT_EINVALID');
  const named = lastOf(entries, `gpg.${format}.program`, format === 'openpgp' ? 'gpg.program' : '');
  const program =
    (named && pathOf({ ...named, value: trustedCommand(handle, named, entries) })) ?? usual;
  const options = { handle, cwd: workingFolder(handle), signal };
  if (format === 'ssh') {
    return signWithSsh(program, await sshKeyOf(handle, entries, options), payload, options);
  }
  const key = lastOf(entries, 'user.signingkey')?.value;
  if (key) return signWithGpg(program, key, payload, options);
  const { name = '', email = '' } = (await handle.call('findIdentity', who)) ?? {};
  return signWithGpg(program, `${name} <${email}>`, payload, options);
}

/** A signature of `payload`. Without a function or a configured key, GPG picks `who`'s. */
export async function signatureFor(
  handle: RepoHandle,
  payload: Buffer,
  how: { sign?: boolean | Signer; who: NativeIdentity; signal?: AbortSignal },
): Promise<Buffer> {
  const { sign, who, signal } = how;
  if (typeof sign !== 'function') {
    const signature = await signAsConfigured(handle, payload, who, signal);
    return Buffer.from(signature.toString('latin1').replaceAll('\r', ''), 'latin1');
  }
  const result = await handle.askUser(() => sign(Buffer.from(payload)));
  const signature = Buffer.from(someContent(result, 'the result of options.sign'));
  const text = signature.toString('latin1');
  if (!ARMOR.test(text) || text.includes('\n-----BEGIN ')) {
    refuse('the result of options.sign', 'one armored PGP, SSH or X.509 signature', result);
  }
  return signature;
}
