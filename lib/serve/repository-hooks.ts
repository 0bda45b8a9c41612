// The hooks that git runs when it receives a push, for a repository that was opened with `hooks`.
import { zeroOid } from '../base/ids.js';
import type { Verdicts } from '../git/receiving/verdicts.js';
import { HookError, Hooks, type HookInput } from '../programs/hooks.js';
import type { ReferenceUpdate } from './options.js';
import type { PushRequest } from './push-request.js';
import type { Session } from './session.js';

export class ReceivingHooks {
  private constructor(
    private readonly hooks: Hooks,
    private readonly session: Session,
    private readonly request: PushRequest,
    private readonly verdicts: Verdicts,
  ) {}

  static async of(
    session: Session,
    request: PushRequest,
    verdicts: Verdicts,
  ): Promise<ReceivingHooks | null> {
    // A client that leaves does not end them, just as with git.
    const hooks = await Hooks.of(session.handle, undefined, session.handle.location.path);
    return hooks && new ReceivingHooks(hooks, session, request, verdicts);
  }

  /** `quarantine` holds the variables with which they see the pushed objects. */
  async before(quarantine: NodeJS.ProcessEnv): Promise<void> {
    const { verdicts } = this;
    const updates = verdicts.open;
    if (updates.length === 0) return;
    if (!(await this.#passes('pre-receive', [], this.#inputFor(updates, quarantine)))) {
      verdicts.refuse(updates, 'pre-receive hook declined');
    }
    for (const update of (await this.hooks.has('update')) ? verdicts.open : []) {
      const args = [update.name, ...this.#idsOf(update)];
      const input = { env: quarantine, onOutput: this.#say };
      if (!(await this.#passes('update', args, input))) verdicts.refuse([update], 'hook declined');
    }
  }

  async after(): Promise<void> {
    const moved = this.request.updates.filter((update) => this.verdicts.moved.has(update));
    if (moved.length === 0) return;
    await this.hooks.tell('post-receive', [], this.#inputFor(moved));
    await this.hooks.tell(
      'post-update',
      moved.map(({ name }) => name),
      { onOutput: this.#say },
    );
  }

  readonly #say = (text: string): void => {
    this.session.client.say(text);
  };

  #idsOf({ from, to }: ReferenceUpdate): string[] {
    return [from, to].map((oid) => oid ?? zeroOid(this.session.handle.objectFormat));
  }

  #inputFor(updates: ReferenceUpdate[], variables?: NodeJS.ProcessEnv): HookInput {
    const { pushOptions } = this.request;
    const env = { ...variables, GIT_PUSH_OPTION_COUNT: String(pushOptions.length) };
    const options = pushOptions.map((text, at) => [`GIT_PUSH_OPTION_${at}`, text] as const);
    return {
      input: updates.map((update) => `${this.#idsOf(update).join(' ')} ${update.name}\n`).join(''),
      env: { ...env, ...Object.fromEntries(options) },
      onOutput: this.#say,
    };
  }

  async #passes(hook: string, args: string[], input: HookInput): Promise<boolean> {
    try {
      await this.hooks.ask(hook, args, input);
      return true;
    } catch (error) {
      if (error instanceof HookError) return false;
      throw error;
    }
  }
}
