import { gather } from '../../base/results.js';
import { HANDLE } from '../../native/owners.js';
import { readMany } from './batch.js';
import { malformed, type GitObject } from './git-object.js';
import type { Cut } from './limits.js';
import { entriesOf, type TreeEntry, type TreeWalkEntry } from './tree-entries.js';

/** As in binding/format/tree_format.h. */
export const DEEPEST_TREE = 2048;
// As in binding/diff/tree_budget.h and .cc.
const MOST_ENTRIES = 2_000_000;
const ENTRIES_BEFORE_COUNTING = 20_000;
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

interface Walk {
  order?: 'preorder' | 'postorder';
  maxEntries?: number;
  maxDepth?: number;
  signal?: AbortSignal;
}

/** The entries that come next, up to and with the first folder, while any are `left`. */
function* untilFolder(
  level: Level,
  postorder: boolean,
  state: { left: number; folder?: TreeWalkEntry },
): Generator<TreeWalkEntry> {
  const prefix = level.folder ? `${level.folder.path}/` : '';
  for (let entry; !state.folder && (entry = level.entries[level.next]); level.next++) {
    if (--state.left < 0) return;
    const { name, oid, type, filemode } = entry;
    const found = Object.freeze({ name, oid, type, filemode, path: prefix + name });
    if (type === 'tree') state.folder = found;
    if (type !== 'tree' || !postorder) yield found;
  }
}

/** Every entry below a tree, in batches. Each batch must be used up before the next is asked for. */
export async function* walkTree(
  tree: GitObject,
  { order, maxEntries = MOST_ENTRIES, maxDepth = DEEPEST_TREE, signal }: Walk,
  cut: Cut,
): AsyncGenerator<Iterable<TreeWalkEntry>> {
  signal?.throwIfAborted();
  if (tree[HANDLE].supplier && maxDepth === DEEPEST_TREE) {
    await tree[HANDLE].callUntil(signal, 'requireTrees', tree.oid);
  }
  const postorder = order === 'postorder';
  const levels = [await enter(tree)];
  let left = maxEntries;
  // A walk that is going to fail finds that out early, by counting each distinct tree once.
  let mustCount = !cut.isAllowed;
  for (let level; (level = levels.at(-1));) {
    const state: { left: number; folder?: TreeWalkEntry } = { left };
    yield untilFolder(level, postorder, state);
    left = state.left;
    if (mustCount && maxEntries - left > ENTRIES_BEFORE_COUNTING) {
      mustCount = false;
      const count = await tree[HANDLE].callUntil(signal, 'treeCount', tree.oid, maxEntries);
      if (count > maxEntries) left = -1;
    }
    if (left < 0) {
      cut.make(`the tree has more than ${maxEntries} entries at all depths`, 'tree');
      return;
    }
    if (!state.folder) {
      levels.pop();
      if (postorder && level.folder) yield [level.folder];
    } else if (levels.length > maxDepth) {
      cut.make(`trees are nested more than ${maxDepth} deep`, 'tree');
      if (postorder) yield [state.folder];
    } else {
      levels.push(await enter(await takeSubtree(level, signal), state.folder));
    }
  }
}
