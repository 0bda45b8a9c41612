// OpenSSH's known_hosts files, as sshd(8) describes them.
import { createHmac } from 'node:crypto';
import { readFile } from 'node:fs/promises';

export interface KnownKey {
  type: string;
  key: Buffer;
  isRevoked: boolean;
}

function fitsPattern(pattern: string, name: string): boolean {
  const source = pattern
    .replace(/[^\w*?]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}$`, 'i').test(name);
}

function covers(hosts: string, name: string): boolean {
  if (hosts.startsWith('|1|')) {
    const [salt = '', hash] = hosts.slice(3).split('|');
    return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  }
  const fitting = hosts.split(',').filter((each) => fitsPattern(each.replace(/^!/, ''), name));
  return fitting.length > 0 && !fitting.some((each) => each.startsWith('!'));
}

/** The keys listed for a host, which is `[host]:port` on any port but 22. */
export async function knownKeys(files: string[], name: string): Promise<KnownKey[]> {
  // As in ssh, a file that cannot be read lists nothing.
  const texts = await Promise.all(files.map((file) => readFile(file, 'utf8').catch(() => '')));
  const lines = texts
    .join('\n')
    .matchAll(/^[ \t]*(@revoked[ \t]+)?([^#@\s]\S*)[ \t]+(\S+)[ \t]+(\S+)/gm);
  return Array.from(lines).flatMap(([, revoked, hosts = '', type = '', key = '']) =>
    covers(hosts, name.toLowerCase())
      ? [{ type, key: Buffer.from(key, 'base64'), isRevoked: revoked !== undefined }]
      : [],
  );
}
