// Pushed objects that the repository does not have yet.
import { delimiter } from 'node:path';
import { passedOn } from '../../base/environment.js';
import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import { openWith } from '../facade.js';
import { readShallow } from '../remote/local-state.js';
import type { Repository } from '../repository.js';
import type { Native } from '../../native/addon.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeOpenOptions } from '../../native/operations/core.js';
import type { Admission, PushedRef } from '../../native/operations/serve.js';
import { handleOf } from '../../native/owners.js';
import { isTrusted, trust } from '../../programs/trust.js';
import { packStream } from '../../wire/pack/stream.js';
import type { Incoming } from '../../wire/transport/channel.js';

export class Quarantine {
  /** How its pack came in, and the commits and tips of the repository that it builds on. */
  #content: { admission: Admission; footing: Oid[] } | undefined;

  private constructor(
    private readonly handle: RepoHandle,
    private readonly native: Native<'quarantine'>,
    private readonly opening: NativeOpenOptions,
  ) {}

  /** What `steps` has not landed is gone when it ends. */
  static async during<T>(
    handle: RepoHandle,
    steps: (quarantine: Quarantine) => Promise<T>,
  ): Promise<T> {
    const { quarantine, opening } = await handle.call('quarantineCreate');
    try {
      return await steps(new Quarantine(handle, quarantine, opening));
    } finally {
      await handle.call('quarantineRemove', quarantine);
      handle.free(quarantine);
    }
  }

  /** With these, git sees the objects too, as they are stored, and moves no reference. */
  get variables(): NodeJS.ProcessEnv {
    const folders = [...(this.opening.alternates ?? [])];
    const folder = folders.pop();
    return {
      GIT_NO_REPLACE_OBJECTS: '1',
      GIT_QUARANTINE_PATH: folder,
      GIT_OBJECT_DIRECTORY: folder,
      GIT_ALTERNATE_OBJECT_DIRECTORIES: folders
        .map((path) => (path.includes(delimiter) ? JSON.stringify(path) : path))
        .join(delimiter),
    };
  }

  /** Stores a pack if it is sound, whole and within the limits. Gives the tips that are missing. */
  async receive(pack: Incoming, admission: Admission, signal: AbortSignal): Promise<Oid[]> {
    const read = async (): Promise<Buffer> => (await pack()) ?? Buffer.alloc(0);
    const { missingTips, footing } = await this.handle.callUntil(
      signal,
      'quarantineReceive',
      this.native,
      admission,
      read,
    );
    this.#content = { admission, footing };
    return missingTips;
  }

  /** Lends `steps` a repository that also has these objects, and cannot move a reference. */
  async viewing<T>(steps: (view: Repository, handle: RepoHandle) => Promise<T>): Promise<T> {
    const { location, settings } = this.handle;
    const view = await openWith((handle) => {
      if (isTrusted(this.handle)) trust(handle);
      handle.surround(passedOn(this.handle.surroundings));
      return handle.call('quarantineOpen', location.path, this.opening);
    });
    try {
      const handle = handleOf(view);
      handle.configure(settings);
      return await steps(view, handle);
    } finally {
      await view.close();
    }
  }

  /** Lends `steps` a quarantine with only what these of its tips need. That may be this one. */
  narrowedTo<T>(
    tips: Oid[],
    signal: AbortSignal,
    steps: (part: Quarantine) => Promise<T>,
  ): Promise<T> {
    if (!this.#content || [0, this.#content.admission.tips.length].includes(tips.length))
      return steps(this);
    const {
      admission: { hideRefs, unpackLimit },
      footing,
    } = this.#content;
    const admission = { hideRefs, unpackLimit, tips, checksObjects: false, isCopy: true };
    return Quarantine.during(this.handle, async (part) => {
      await this.viewing(async (_view, handle) => {
        const shallow = await readShallow(handle);
        const range = { wants: tips, haves: footing, shallow, clientShallow: shallow };
        const pack = packStream(handle, { ...range, ofsDelta: true, signal });
        const next = async (): Promise<Buffer | null> =>
          ((await pack.next()).value as Buffer | undefined) ?? null;
        try {
          await part.receive(next, admission, signal);
        } finally {
          await pack.return(undefined);
        }
      });
      return steps(part);
    });
  }

  /** Moves the references all or none. The objects join the repository only if they do move. */
  async land(updates: readonly PushedRef[], who: NativeIdentity): Promise<void> {
    await this.handle.call('pushLand', this.native, updates, who);
  }
}
