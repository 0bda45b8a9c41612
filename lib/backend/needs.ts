// What each operation needs of a backend. One that is not listed waits for a fresh cache.
import type { Operations } from '../native/operations.js';

type Names = ReadonlySet<keyof Operations>;
const names = (...list: (keyof Operations)[]): Names => new Set(list);

/** They go on with what an earlier call began, or look at nothing that is shared. */
export const NEEDS_NOTHING = names(
  'archiveNext',
  'blobReaderRead',
  'blobWriterWrite',
  'checkProgram',
  'configEdit',
  'configEntries',
  'configReplace',
  'diffContents',
  'diffList',
  'diffMerge',
  'findIdentity',
  'giveTrust',
  'hasTrust',
  'indexCount',
  'indexEntries',
  'indexEntryAt',
  'indexHasConflicts',
  'openIndex',
  'packNext',
  'quarantineRemove',
  'rebaseNew',
  'searchNext',
  'walkNext',
);

/** They go from an object that the caller has to those that it names, so only a miss asks. */
export const FOLLOWS_LINKS = names(
  'diffFindSimilar',
  'diffInspect',
  'diffPatches',
  'diffStat',
  'lookupFew',
  'lookupMany',
  'peelOid',
  'treeCount',
  'treePath',
);

/** They come at the end of a long method, and have no retry of their own. */
export const ASKS_AGAIN = names('pushLand', 'pushRehearse', 'referencesFetched');

/** They go on to read from the cache what they have stored. */
export const READS_BACK = names('branchRename', 'referenceRename');

/** What the caller of a write gets the id of, and must find on any server. */
export const MAKES_OBJECT = names(
  'blobFromDisk',
  'blobWriterFinish',
  'createCommit',
  'tagAnnotationCreate',
  'write',
);
export const MAKES_TREE = names('applyToTree', 'indexWriteTree', 'updateTree');
/** The same, with all that the commit reaches. */
export const MAKES_HISTORY = names('rebaseCommit', 'rebaseFinish');
