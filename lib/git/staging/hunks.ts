// Staging and unstaging single hunks, as a patch for the index.
import { oneOrMore, refuse } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { encodeText } from '../../base/text.js';
import type { RepoHandle } from '../../native/handle.js';
import { Hunk } from '../diff/hunk.js';

const someHunks = oneOrMore((value, name) =>
  value instanceof Hunk ? value : refuse(name, 'a Hunk', value),
);

function quoted(path: string): string {
  const escape = (c: string): string => `\\${c.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${path.replace(/[^ !#-[\]-~\u0080-\uffff]/g, escape)}"`;
}

function headerFor({ delta }: Hunk, reverse: boolean): string {
  const { oldFile, newFile, status } = delta;
  if (status === 'typechange' || status === 'conflicted') {
    throw new GitError(`'${newFile.path}' is a ${status} file, which has no hunks to pick from`, {
      code: 'GIT_EINVALID',
      category: 'patch',
    });
  }
  if (delta.isConverted) {
    throw new GitError(`the hunks of '${newFile.path}' are of its textconv, not of the file`, {
      code: 'GIT_EINVALID',
      category: 'patch',
    });
  }
  const [from, to] = reverse ? [newFile, oldFile] : [oldFile, newFile];
  const [a, b] = [quoted(`a/${from.path}`), quoted(`b/${from.path}`)];
  const start = `diff --git ${a} ${b}\n`;
  if (!from.mode) return `${start}new file mode ${to.mode.toString(8)}\n--- /dev/null\n+++ ${b}\n`;
  if (!to.mode)
    return `${start}deleted file mode ${from.mode.toString(8)}\n--- ${a}\n+++ /dev/null\n`;
  return `${start}--- ${a}\n+++ ${b}\n`;
}

/** The hunks of one file, numbered as if the diff had no others. */
function patchFor(hunks: Hunk[], reverse: boolean): string {
  let shift = 0;
  let text = '';
  for (const hunk of hunks.sort((a, b) => a.hunkIndex - b.hunkIndex)) {
    const [start, before, after] = reverse
      ? [hunk.newStart, hunk.newLines, hunk.oldLines]
      : [hunk.oldStart, hunk.oldLines, hunk.newLines];
    // An empty range is numbered by the line before it.
    const newStart = start + shift + Number(before === 0) - Number(after === 0);
    shift += after - before;
    const whole = hunk.toString();
    const body = whole.slice(whole.indexOf('\n'));
    text ||= headerFor(hunk, reverse);
    text += `@@ -${start},${before} +${newStart},${after} @@`;
    text += reverse ? body.replace(/\n[+-]/g, (sign) => (sign === '\n+' ? '\n-' : '\n+')) : body;
  }
  return text;
}

export async function applyHunks(
  handle: RepoHandle,
  given: unknown,
  reverse: boolean,
): Promise<void> {
  const hunks = [...new Set(someHunks(given, 'hunks'))];
  const files = new Map<string, Hunk[]>();
  for (const hunk of hunks) {
    const { path } = hunk.delta.newFile;
    files.set(path, [...(files.get(path) ?? []), hunk]);
  }
  if (files.size === 0) return;
  const bare = hunks.filter(
    (hunk) => hunk.oldStart > 0 && hunk.newStart > 0 && !hunk.lines.some((line) => line.isContext),
  );
  const text = encodeText([...files.values()].map((each) => patchFor(each, reverse)).join(''));
  await handle.during(async (lease) => {
    // With no context, only its number places a hunk, and that holds only for the diff's own file.
    for (const { delta } of bare) {
      const { path, oid } = reverse ? delta.newFile : delta.oldFile;
      if ((await lease.call('stagedId', path)) === oid) continue;
      throw new GitError(`'${path}' has changed in the index since the diff was made`, {
        code: 'GIT_EAPPLYFAIL',
        category: 'patch',
      });
    }
    await lease.call('applyToIndex', { text, unidiffZero: bare.length > 0 }, false);
  });
}
