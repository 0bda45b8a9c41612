/** Which changes inside a submodule count: all, all but untracked files, only its HEAD, or none. */
export type SubmoduleIgnoreRule = 'none' | 'untracked' | 'dirty' | 'all';

/** How `Submodule.update` gets to the recorded commit. */
export type SubmoduleUpdateRule = 'checkout' | 'rebase' | 'merge' | 'none';

/** Where a submodule is known (the first four), and how those places differ. */
export type SubmoduleStatus =
  | 'inHead'
  | 'inIndex'
  | 'inConfig'
  | 'inWorkdir'
  | 'addedToIndex'
  | 'deletedFromIndex'
  | 'modifiedInIndex'
  | 'uninitialized'
  | 'addedToWorkdir'
  | 'deletedFromWorkdir'
  | 'modifiedInWorkdir'
  | 'dirtyWorkdirIndex'
  | 'modifiedFilesInWorkdir'
  | 'untrackedFilesInWorkdir';

/** A submodule's fields as plain data. */
export interface SubmoduleData {
  /** Its name in `.gitmodules`. */
  name: string;
  /** Its path in the work tree. */
  path: string;
  /** Its URL in `.gitmodules`. */
  url: string | null;
  /** Its branch in `.gitmodules`. */
  branch: string | null;
  /** The commit that HEAD records. */
  headOid: string | null;
  /** The commit that the index records. */
  indexOid: string | null;
  /** The commit that is checked out. */
  workdirOid: string | null;
  /** Which changes its status counts. */
  ignoreRule: SubmoduleIgnoreRule;
  /** How it is updated. */
  updateRule: SubmoduleUpdateRule;
  /** Whether `git fetch` also fetches it. */
  fetchRecurseSubmodules: boolean;
}
