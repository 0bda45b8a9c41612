// Pushed objects that the repository does not have yet.
import { openWith } from '../base/opening.js';
import { handleOf } from '../base/owners.js';
import type { Native } from '../native/addon.js';
import type { RepoHandle } from '../native/handle.js';
import type { NativeOpenOptions } from '../native/operations/core.js';
import type { Admission, Admitted } from '../native/operations/serve.js';
import { isTrusted, trust } from '../programs/trust.js';
import type { Repository } from '../repository.js';
import type { Incoming } from '../transport/channel.js';

export class Quarantine {
  private constructor(
    private readonly handle: RepoHandle,
    private readonly native: Native<'quarantine'>,
    private readonly opening: NativeOpenOptions,
  ) {}

  /** What `steps` has not released is gone when it ends. */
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

  /** Stores a pack, and rejects unless it is sound, whole and within the limits. */
  receive(pack: Incoming, admission: Admission, signal: AbortSignal): Promise<Admitted> {
    const read = async (): Promise<Buffer> => (await pack()) ?? Buffer.alloc(0);
    return this.handle.callUntil(signal, 'quarantineReceive', this.native, admission, read);
  }

  /** Lends `steps` a repository that also has these objects, and cannot move a reference. */
  async viewing<T>(steps: (view: Repository, handle: RepoHandle) => Promise<T>): Promise<T> {
    const { location, settings } = this.handle;
    const view = await openWith((handle) => {
      if (isTrusted(this.handle)) trust(handle);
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

  /** Gives the objects to the repository. No repack drops them before this quarantine ends. */
  async release(): Promise<void> {
    await this.handle.call('quarantineRelease', this.native);
  }
}
