// Takes a push into a repository, whether it comes from a client or from a folder on this machine.
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Admission, PushRules } from '../../native/operations/serve.js';
import type { Incoming } from '../../wire/transport/channel.js';
import type { Repository } from '../repository.js';
import { Landing } from './landing.js';
import { Quarantine } from './quarantine.js';
import { updateServerInfo } from './server-info.js';
import { tipsOf, type Verdicts } from './verdicts.js';

export interface IncomingPush {
  /** Names the references, and is told what becomes of each. */
  verdicts: Verdicts;
  /** Is not asked for if the push only deletes. */
  openPack: () => Incoming;
  admission: Omit<Admission, 'tips'>;
  rules: PushRules;
  updatesServerInfo?: boolean;
  /** Sees the pushed objects before any reference moves, and may refuse some more. */
  approve?: (view: Repository, variables: NodeJS.ProcessEnv) => Promise<void>;
  signal: AbortSignal;
}

/** Rejects if the pack is refused as a whole. No object stays that a moved reference does not need. */
export function receivePush(handle: RepoHandle, push: IncomingPush): Promise<void> {
  const { verdicts, signal } = push;
  return Quarantine.during(handle, async (quarantine) => {
    if (push.admission.clientShallow?.length)
      await handle.call('refuseSettings', 'receive-shallow');
    const tips = tipsOf(verdicts.open);
    const admission = { ...push.admission, tips };
    const missing = new Set<Oid | null>(
      tips.length > 0 ? await quarantine.receive(push.openPack(), admission, signal) : [],
    );
    const lacking = verdicts.open.filter(({ to }) => missing.has(to));
    verdicts.refuse(lacking, 'missing necessary objects');
    await quarantine.viewing(async (view, viewHandle) => {
      const { open } = verdicts;
      const reasons = await viewHandle.callUntil(signal, 'pushJudge', push.rules, open);
      open.forEach((update, index) => {
        const reason = reasons[index];
        if (reason) verdicts.refuse([update], reason);
      });
      await push.approve?.(view, quarantine.variables);
    });
    await new Landing(handle, signal, verdicts, quarantine).move(verdicts.open);
    // As in git, the push has succeeded whatever becomes of this.
    if (push.updatesServerInfo) await updateServerInfo(handle).catch(() => undefined);
  });
}
