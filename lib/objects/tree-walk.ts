import { GitError } from '../base/errors.js';
import { HANDLE } from '../base/owners.js';
import { gather } from '../base/results.js';
import { readMany } from './batch.js';
import { malformed, type GitObject } from './git-object.js';
import { entriesOf, type TreeEntry, type TreeWalkEntry } from './tree-entries.js';

/** As in binding/git/tree_format.h. */
const DEEPEST_TREE = 2048;
const SUBTREES_PER_READ = 16;

interface Level {
  tree: GitObject;
  /** The entry that led here. */
  folder?: TreeWalkEntry;
  entries: TreeEntry[];
  next: number;
  /** The subtrees that come next, last first. */
  subtrees: GitObject[];
}

async function enter(tree: GitObject, folder?: TreeWalkEntry): Promise<Level> {
  return { tree, folder, entries: await gather(entriesOf(tree)), next: 0, subtrees: [] };
}

async function takeSubtree(level: Level, signal: AbortSignal | undefined): Promise<GitObject> {
  if (level.subtrees.length === 0) {
    const ids = [];
    for (
      let at = level.next - 1;
      at < level.entries.length && ids.length < SUBTREES_PER_READ;
      at++
    ) {
      const entry = level.entries[at];
      if (entry?.type === 'tree') ids.push(entry.oid);
    }
    level.subtrees = (await readMany(level.tree[HANDLE], ids, signal)).reverse();
  }
  const subtree = level.subtrees.pop();
  if (subtree?.type !== 'tree') throw malformed(level.tree);
  return subtree;
}

/** The entries that come next, up to and with the first folder. */
function* untilFolder(
  level: Level,
  postorder: boolean,
  stop: { at?: TreeWalkEntry },
): Generator<TreeWalkEntry> {
  const prefix = level.folder ? `${level.folder.path}/` : '';
  for (let entry; !stop.at && (entry = level.entries[level.next]); level.next++) {
    const { name, oid, type, filemode } = entry;
    const found = Object.freeze({ name, oid, type, filemode, path: prefix + name });
    if (type === 'tree') stop.at = found;
    if (type !== 'tree' || !postorder) yield found;
  }
}

/** Every entry below a tree, in batches. Each batch must be used up before the next is asked for. */
export async function* walkTree(
  tree: GitObject,
  postorder: boolean,
  signal?: AbortSignal,
): AsyncGenerator<Iterable<TreeWalkEntry>> {
  signal?.throwIfAborted();
  const levels = [await enter(tree)];
  for (let level; (level = levels.at(-1));) {
    const stop: { at?: TreeWalkEntry } = {};
    yield untilFolder(level, postorder, stop);
    if (!stop.at) {
      levels.pop();
      if (postorder && level.folder) yield [level.folder];
    } else if (levels.length > DEEPEST_TREE) {
      throw new GitError(`trees are nested more than ${DEEPEST_TREE} deep`, {
        code: 'GIT_ELIMIT',
        category: 'tree',
      });
    } else {
      levels.push(await enter(await takeSubtree(level, signal), stop.at));
    }
  }
}
