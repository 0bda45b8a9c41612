// The file FETCH_HEAD, which lists what the last fetch took.
import { readFile } from 'node:fs/promises';
import { collect, setOf } from '../../base/results.js';
import type { RepoHandle } from '../../native/handle.js';
import { joinEach } from '../../native/long-lists.js';
import type { RemoteRef } from '../../wire/protocol/peers.js';
import type { Download } from './download.js';
import type { Fetched } from './fetch-plan.js';

const KINDS: [string, string][] = [
  ['refs/heads/', 'branch'],
  ['refs/tags/', 'tag'],
  ['refs/remotes/', 'remote-tracking branch'],
];

/** The content of FETCH_HEAD, with what is to be merged first. */
export async function formatFetchHead(plan: Fetched[], shownUrl: string): Promise<Buffer> {
  const place = shownUrl
    .replace(/^[^/:@]*@(?=[^/]*:)/, '')
    .replace(/\/+$/, '')
    .replace(/\.git$/, '')
    .replaceAll('\n', '\\n');
  const linesOf = (wanted: Fetched['role']): Promise<Buffer> =>
    joinEach(plan, ({ ref: { name, oid }, role }) => {
      if (role !== wanted) return '';
      const [prefix = '', kind] = KINDS.find(([start]) => name.startsWith(start)) ?? [];
      const what =
        name === 'HEAD' ? '' : `${kind ? `${kind} ` : ''}'${name.slice(prefix.length)}' of `;
      return `${oid}\t${role === 'merge' ? '' : role}\t${what}${place}\n`;
    });
  return Buffer.concat([await linesOf('merge'), await linesOf('not-for-merge')]);
}

/**
 * Empties it, so that after a failure nobody merges what an earlier fetch took, and so that a fetch
 * that cannot write it moves no reference. Gives the function that fills it.
 */
export async function startFetchHead(
  handle: RepoHandle,
  { writeFetchHead = true, appends = false }: { writeFetchHead?: boolean; appends?: boolean },
): Promise<(plan: Fetched[], shownUrl: string) => Promise<unknown>> {
  if (!writeFetchHead) return async () => null;
  const path = `${handle.location.path}FETCH_HEAD`;
  const nothing = Buffer.alloc(0);
  const kept = appends ? await readFile(path).catch(() => nothing) : nothing;
  await handle.call('gitFileOverwrite', path, kept);
  return async (plan, shownUrl) =>
    handle.call(
      'gitFileOverwrite',
      path,
      Buffer.concat([kept, await formatFetchHead(plan, shownUrl)]),
    );
}

/** Before a download: the tags on what is here or is asked for, and then the others, as git lists them. */
export async function nearestFirst(
  download: Download,
  tags: RemoteRef[],
  plan: Fetched[],
): Promise<RemoteRef[]> {
  if (tags.length < 2) return tags;
  const targets = await collect(tags, ({ oid, peeled }) => peeled ?? oid);
  const here = await setOf(await download.present(targets), (oid) => oid);
  const asked = await setOf(plan, ({ ref }) => ref.oid);
  const isNear = ({ oid, peeled = oid }: RemoteRef): boolean =>
    here.has(peeled) || asked.has(peeled) || asked.has(oid);
  const near = await collect(tags, (tag) => (isNear(tag) ? tag : undefined));
  return near.concat(await collect(tags, (tag) => (isNear(tag) ? undefined : tag)));
}
