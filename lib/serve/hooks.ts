// The owner's say in a push.
import { onAbort } from '../base/abort.js';
import { aString, refuse } from '../base/checks.js';
import { GitError } from '../base/errors.js';
import type { Repository } from '../git/repository.js';
import type { ReceivedPush, ReferenceUpdate } from './options.js';
import type { PushRequest } from './push-request.js';
import type { Session } from './session.js';
import type { Verdicts } from '../git/receiving/verdicts.js';

function describePush(
  { client }: Session,
  { pushOptions }: PushRequest,
  repo: Repository,
  updates: ReferenceUpdate[],
): ReceivedPush {
  const say = (text: string): void => {
    client.say(`${aString(text, 'text').replace(/\n$/, '')}\n`);
  };
  return { repo, updates: [...updates], pushOptions: [...pushOptions], say };
}

/** Does not wait for a hook whose client has gone. */
async function untilAbort(signal: AbortSignal, work: Promise<unknown>): Promise<void> {
  let unwatch = (): void => undefined;
  await new Promise((resolve, reject) => {
    unwatch = onAbort(signal, () => {
      resolve(undefined);
    });
    work.then(resolve, reject);
  }).finally(unwatch);
}

export async function runPreReceive(
  session: Session,
  request: PushRequest,
  view: Repository,
  verdicts: Verdicts,
): Promise<void> {
  const { handle, client, options } = session;
  const { preReceive } = options;
  const { signal } = client;
  const { open } = verdicts;
  if (!preReceive || open.length === 0) return;
  const names = new Set(open.map(({ name }) => name));
  const refusals = new Map<string, string>();
  const push = {
    ...describePush(session, request, view, open),
    signal,
    refuse(name: string, reason: string): void {
      if (!names.has(name)) refuse('name', "the name of one of the push's updates", name);
      refusals.set(name, aString(reason, 'reason'));
    },
  };
  signal.throwIfAborted();
  try {
    await untilAbort(
      signal,
      handle.askUser(() => preReceive(push)),
    );
  } catch (error) {
    const { message = error } = Object(error) as { message?: unknown };
    const text = String(message).replaceAll(handle.location.commonPath, '').trim();
    // A report has room for one line.
    if (text.includes('\n')) push.say(text);
    verdicts.refuse(open, text.split('\n', 1).join());
  }
  signal.throwIfAborted();
  for (const [name, reason] of refusals) verdicts.refuse([{ name }], reason);
}

export async function runPostReceive(
  session: Session,
  request: PushRequest,
  verdicts: Verdicts,
): Promise<void> {
  const { repo, handle, options } = session;
  const { postReceive } = options;
  const moved = request.updates.filter((update) => verdicts.moved.has(update));
  if (!postReceive || moved.length === 0) return;
  try {
    await handle.askUser(() => postReceive(describePush(session, request, repo, moved)));
  } catch (cause) {
    const details = { code: 'GIT_EHOOK', category: 'callback', cause };
    verdicts.fault ??= { error: new GitError(`postReceive failed: ${String(cause)}`, details) };
  }
}
