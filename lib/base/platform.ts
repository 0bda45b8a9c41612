// Where Windows differs, as binding/platform has it for C++. Paths have forward slashes everywhere.
import { realpath } from 'node:fs/promises';
import { homedir } from 'node:os';
import { resolve } from 'node:path';

export const isWindows = process.platform === 'win32';

export function withSlashes(path: string, onWindows = isWindows): string {
  if (!onWindows) return path;
  return path
    .replaceAll('\\', '/')
    .replace(/^\/\/\?\/UNC\//, '//')
    .replace(/^\/\/\?\/(?=[a-z]:)/i, '');
}

export function resolvePath(...paths: string[]): string {
  return withSlashes(resolve(...paths));
}

export async function realPath(path: string): Promise<string> {
  return withSlashes(await realpath(path));
}

/** Whether it starts with a drive or a backslash, and so names no SSH host. */
export function isWindowsPath(text: string, onWindows = isWindows): boolean {
  return onWindows && /^([a-z]:|\\|\/\/\?\/)/i.test(text);
}

/** Only Windows reads a `file:` URL's host, as a drive or a server. */
export function pathOfFileUrl(host: string, path: string, onWindows = isWindows): string {
  if (!onWindows) return path;
  if (/^[a-z]:/i.test(host)) return withSlashes(host + path, true);
  if (host !== '' && host.toLowerCase() !== 'localhost') return `//${host}${path}`;
  return path.replace(/^\/(?=[a-z]:)/i, '');
}

/** Git for Windows prefers HOME to the profile, where Node does not. */
export function homeFolder(): string {
  const { HOME } = process.env;
  return withSlashes(isWindows && HOME ? HOME : homedir());
}

/** On Windows, names that differ in case are one variable: the last wins, and `Path` is `PATH`. */
export function withOneSpelling<T>(
  variables: Record<string, T>,
  onWindows = isWindows,
): Record<string, T> {
  if (!onWindows) return variables;
  const entries = Object.entries(variables).map(([name, value]): [string, [string, T]] => [
    name.toUpperCase(),
    [/^(path|home|git_.*)$/i.test(name) ? name.toUpperCase() : name, value],
  ]);
  return Object.fromEntries(new Map(entries).values());
}
