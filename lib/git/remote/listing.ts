// Which of a remote's references `git ls-remote` lists.
import { aBoolean, aName, oneOrMore, type Checked } from '../../base/checks.js';
import { each } from '../../base/results.js';
import type { RepoHandle } from '../../native/handle.js';
import { joinEach } from '../../native/long-lists.js';
import type { RemoteRef, Source } from '../../wire/protocol/peers.js';
import { CONNECTION_OPTIONS, type ConnectionOptions } from '../../wire/transport/options.js';
import { usableRefs } from './fetch-plan.js';

/** Which references `remote.ls` gives. By default, all. */
export interface RemoteListOptions extends ConnectionOptions {
  /** Only branches, and with `tags` those too. A server then sends no others. */
  branches?: boolean;
  /** Only tags, and with `branches` those too. */
  tags?: boolean;
  /** Only those whose name, or an end of it that follows a slash, matches one of these. */
  glob?: string | readonly string[];
}

export const LIST_OPTIONS = {
  ...CONNECTION_OPTIONS,
  branches: aBoolean,
  tags: aBoolean,
  glob: oneOrMore(aName),
};

/** An annotated tag has a second line. */
export async function listLines(
  handle: RepoHandle,
  source: Source,
  { branches, tags, glob = [], signal }: Checked<typeof LIST_OPTIONS>,
): Promise<RemoteRef[]> {
  const prefixes = [...(branches ? ['refs/heads/'] : []), ...(tags ? ['refs/tags/'] : [])];
  const lines: RemoteRef[] = [];
  await each(await usableRefs((await source.list(prefixes)).refs), (ref) => {
    if (prefixes.length > 0 && !prefixes.some((prefix) => ref.name.startsWith(prefix))) return;
    lines.push(ref);
    if (ref.peeled) lines.push({ name: `${ref.name}^{}`, oid: ref.peeled });
  });
  if (glob.length === 0) return lines;
  const names = await joinEach(lines, ({ name }) => `/${name}\n`);
  const globs = glob.map((pattern) => `*/${pattern}`);
  const matches = await handle.callUntil(signal, 'matchLines', names, globs);
  return lines.filter((_line, at) => matches[at]);
}
