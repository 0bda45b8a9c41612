import { inspect, type InspectOptions } from 'node:util';
import { aBoolean, checkOptions } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import { HANDLE } from '../../native/owners.js';
import type {
  SubmoduleData,
  SubmoduleIgnoreRule,
  SubmoduleStatus,
  SubmoduleUpdateRule,
} from '../../native/submodule-types.js';
import { openSubmodule } from '../remote/recursion.js';
import type { Repository } from '../repository.js';
import { UPDATE_OPTIONS, updateSubmodule, type SubmoduleUpdateOptions } from './updating.js';

const PLACES: SubmoduleStatus[] = ['inHead', 'inIndex', 'inConfig', 'inWorkdir'];
const DIRT: SubmoduleStatus[] = [
  'dirtyWorkdirIndex',
  'modifiedFilesInWorkdir',
  'untrackedFilesInWorkdir',
];

/** A repository inside another. Its properties are from when it was last read; its status is live. */
export class Submodule {
  readonly #handle: RepoHandle;
  #data: SubmoduleData;

  /** @internal */
  constructor(handle: RepoHandle, data: SubmoduleData) {
    if (!(handle instanceof RepoHandle))
      throw new TypeError('a Submodule comes from repo.submodules');
    this.#handle = handle.root;
    this.#data = data;
  }

  /** @internal */
  get [HANDLE](): RepoHandle {
    return this.#handle;
  }

  /** Its name in `.gitmodules`, which is usually its path. */
  get name(): string {
    return this.#data.name;
  }

  /** Its path in the work tree. */
  get path(): string {
    return this.#data.path;
  }

  /** Its URL, as `.gitmodules` has it. */
  get url(): string | null {
    return this.#data.url;
  }

  /** The branch that `.gitmodules` names for it. */
  get branch(): string | null {
    return this.#data.branch;
  }

  /** The commit that HEAD records for it. */
  get headOid(): Oid | null {
    return this.#data.headOid;
  }

  /** The commit that the index records for it. */
  get indexOid(): Oid | null {
    return this.#data.indexOid;
  }

  /** The commit that is checked out in it. */
  get workdirOid(): Oid | null {
    return this.#data.workdirOid;
  }

  /** Which changes its status counts. */
  get ignoreRule(): SubmoduleIgnoreRule {
    return this.#data.ignoreRule;
  }

  /** How `update` gets to the recorded commit. */
  get updateRule(): SubmoduleUpdateRule {
    return this.#data.updateRule;
  }

  /** Whether `.gitmodules` asks `git fetch` to fetch it too. */
  get fetchRecurseSubmodules(): boolean {
    return this.#data.fetchRecurseSubmodules;
  }

  /** Where it is known, and what has changed, as far as its `ignoreRule` lets changes count. */
  status(): Promise<SubmoduleStatus[]> {
    return this.#handle.call('submoduleStatus', this.name, false);
  }

  async #has(flag: SubmoduleStatus): Promise<boolean> {
    const flags = await this.#handle.call('submoduleStatus', this.name, PLACES.includes(flag));
    return flags.includes(flag);
  }

  /** Whether HEAD has it. */
  isInHead(): Promise<boolean> {
    return this.#has('inHead');
  }

  /** Whether the index has it. */
  isInIndex(): Promise<boolean> {
    return this.#has('inIndex');
  }

  /** Whether `.gitmodules` has it. */
  isInConfig(): Promise<boolean> {
    return this.#has('inConfig');
  }

  /** Whether it is checked out. */
  isInWorkdir(): Promise<boolean> {
    return this.#has('inWorkdir');
  }

  /** Whether it is in the index and not in HEAD. */
  isAddedToIndex(): Promise<boolean> {
    return this.#has('addedToIndex');
  }

  /** Whether it is in HEAD and not in the index. */
  isDeletedFromIndex(): Promise<boolean> {
    return this.#has('deletedFromIndex');
  }

  /** Whether HEAD and the index record different commits. */
  isModifiedInIndex(): Promise<boolean> {
    return this.#has('modifiedInIndex');
  }

  /** Whether its folder is there with no repository in it. */
  isUninitialized(): Promise<boolean> {
    return this.#has('uninitialized');
  }

  /** Whether it is checked out and not in the index. */
  isAddedToWorkdir(): Promise<boolean> {
    return this.#has('addedToWorkdir');
  }

  /** Whether it is in the index and its folder is gone. */
  isDeletedFromWorkdir(): Promise<boolean> {
    return this.#has('deletedFromWorkdir');
  }

  /** Whether it is at another commit than the index records. */
  isModifiedInWorkdir(): Promise<boolean> {
    return this.#has('modifiedInWorkdir');
  }

  /** Whether its own index has staged changes. */
  hasDirtyWorkdirIndex(): Promise<boolean> {
    return this.#has('dirtyWorkdirIndex');
  }

  /** Whether its tracked files have unstaged changes. */
  hasModifiedFilesInWorkdir(): Promise<boolean> {
    return this.#has('modifiedFilesInWorkdir');
  }

  /** Whether it holds untracked files. */
  hasUntrackedFilesInWorkdir(): Promise<boolean> {
    return this.#has('untrackedFilesInWorkdir');
  }

  /** Whether it holds staged changes, unstaged ones or untracked files. */
  async hasDirtyWorkdir(): Promise<boolean> {
    return (await this.status()).some((flag) => DIRT.includes(flag));
  }

  /** Whether its status shows no change of any kind. */
  async isUnmodified(): Promise<boolean> {
    return (await this.status()).every((flag) => PLACES.includes(flag));
  }

  /** Reads its properties again. */
  async reload(): Promise<this> {
    this.#data = await this.#handle.call('submoduleRead', this.name);
    return this;
  }

  /** Opens its repository, which must be checked out. Close it when you are done. */
  repository(): Promise<Repository> {
    return this.#handle.during((lease) => openSubmodule(lease, this.path));
  }

  /**
   * Brings it to the commit that the index records, by its `updateRule`, as `git submodule update`.
   * It is cloned or fetched as needed. A conflict, or a local change in the way, changes nothing.
   *
   * @example
   * ```js
   * const submodule = await repo.submodules.add('https://git.example.com/team/app.git', 'app');
   * await submodule.update({ init: true, recursive: true });
   * ```
   */
  async update(options?: SubmoduleUpdateOptions): Promise<this> {
    const settings = checkOptions(options, UPDATE_OPTIONS);
    return this.#handle.during(async (lease) => {
      await updateSubmodule(lease, await lease.call('submoduleRead', this.name), settings);
      this.#data = await lease.call('submoduleRead', this.name);
      return this;
    });
  }

  /** Copies its settings to the configuration, as `git submodule init`. */
  async init(options?: {
    /** Replaces the settings that are there already. */
    overwrite?: boolean;
  }): Promise<this> {
    const { overwrite = false } = checkOptions(options, { overwrite: aBoolean });
    await this.#handle.call('submoduleInit', this.name, overwrite);
    return this;
  }

  /** Copies its URL to the configuration and to its own remote, as `git submodule sync`. */
  async sync(): Promise<this> {
    await this.#handle.call('submoduleSync', this.name);
    return this;
  }

  /** Stages the commit that is checked out in it. */
  async addToIndex(options?: {
    /** False leaves the change in memory, for `index.write()`. */
    writeIndex?: boolean;
  }): Promise<this> {
    const { writeIndex = true } = checkOptions(options, { writeIndex: aBoolean });
    this.#data = await this.#handle.call('submoduleStage', this.name, writeIndex, false);
    return this;
  }

  /** Ends what `submodules.setupAdd` began: stages it and `.gitmodules`. */
  async finalizeAdd(): Promise<this> {
    this.#data = await this.#handle.call('submoduleStage', this.name, true, true);
    return this;
  }

  /** Its fields as plain data. */
  toJSON(): SubmoduleData {
    return { ...this.#data };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Submodule ${inspect(this.toJSON(), options)}`;
  }
}
