// How much more a repository may take.
import { GitError } from '../base/errors.js';
import { sizeOf, sizeOfFolder } from '../forge/reading/storage.js';
import type { RepoHandle } from '../native/handle.js';
import type { Incoming } from '../wire/transport/channel.js';
import { someBytes } from './options.js';

/** A header and a SHA-256. Any pack with an object is longer. */
const LONGEST_EMPTY_PACK = 44;

export class OverQuota extends GitError {
  constructor(most: number) {
    const message = `the repository would be over its quota of ${most} bytes`;
    super(message, { code: 'GIT_ELIMIT', category: 'network' });
  }
}

export class Quota {
  private constructor(
    private readonly handle: RepoHandle,
    readonly most: number,
    /** The bytes that it has in a store which `repositorySize` does not know. */
    private readonly elsewhere: (() => Promise<number>) | undefined,
  ) {}

  /** Null if there is none. */
  static async of(
    handle: RepoHandle,
    given: number | (() => unknown) = Infinity,
    elsewhere?: () => Promise<number>,
  ): Promise<Quota | null> {
    const most =
      typeof given === 'number' ? given : someBytes(await handle.askUser(given), "quota's result");
    return most === Infinity ? null : new Quota(handle, most, elsewhere);
  }

  /** Below zero if it is over. */
  async room(signal?: AbortSignal): Promise<number> {
    const { bytes } = await sizeOf(this.handle, signal);
    return this.most - bytes - ((await this.elsewhere?.()) ?? 0);
  }

  /** Fails at the first piece that does not fit. */
  guard(pack: Incoming, room: number): Incoming {
    let size = 0;
    return async () => {
      const piece = await pack();
      size += piece?.length ?? 0;
      if (size > Math.max(room, LONGEST_EMPTY_PACK)) throw new OverQuota(this.most);
      return piece;
    };
  }

  /** A pack grows as it is stored, and other pushes may have landed meanwhile. */
  async checkQuarantine(folder: string, signal: AbortSignal): Promise<void> {
    const { bytes } = await sizeOfFolder(`${folder}/`, signal);
    // On disk it is part of the repository's size, as those of other pushes are.
    if ((await this.room(signal)) < (this.handle.gate ? bytes : 0)) throw new OverQuota(this.most);
  }
}
