// Serving a push, as gitprotocol-pack(5) describes it.
import { hasCode } from '../base/errors.js';
import type { Oid } from '../base/types.js';
import type { Admission } from '../native/operations/serve.js';
import { packStream } from '../pack/stream.js';
import { FLUSH } from '../protocol/packets.js';
import { readShallow } from '../remote/local-state.js';
import { runPostReceive, runPreReceive } from './hooks.js';
import { land } from './landing.js';
import type { ReferenceUpdate } from './options.js';
import { readPushRequest, type PushRequest } from './push-request.js';
import { Quarantine } from './quarantine.js';
import { reasonFor } from './refusals.js';
import type { Session } from './session.js';
import { ServingSettings } from './settings.js';
import { Upload } from './upload.js';
import { Verdicts } from './verdicts.js';

const CAPABILITIES = [
  'report-status',
  'delete-refs',
  'side-band-64k',
  'atomic',
  'ofs-delta',
  'push-options',
];

function tipsOf(updates: readonly ReferenceUpdate[]): Oid[] {
  return [...new Set(updates.map(({ to }) => to))].filter((oid) => oid !== null);
}

class Receiving {
  readonly #session: Session;
  readonly #settings: ServingSettings;
  readonly #request: PushRequest;
  readonly #verdicts: Verdicts;
  /** Why the push failed as a whole. */
  #failure: { error: unknown } | undefined;

  constructor(session: Session, settings: ServingSettings, request: PushRequest) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#verdicts = new Verdicts(request.updates, request.capabilities.has('atomic'));
  }

  /** Gives the failure to tell the server's owner, if any. The client has been told. */
  async run(): Promise<{ error: unknown } | undefined> {
    const session = this.#session;
    const { handle, client } = session;
    const verdicts = this.#verdicts;
    await client.keepingAlive(this.#settings.keepAliveSeconds, async () => {
      try {
        await Quarantine.during(handle, (quarantine) => this.#take(quarantine));
      } catch (error) {
        this.#failure = { error };
        verdicts.refuse(verdicts.open, 'unpacker error');
      }
      try {
        await this.#report();
      } catch (error) {
        this.#failure ??= { error };
      }
      await runPostReceive(session, this.#request, verdicts);
    });
    if (client.bandWidth > 0 && !client.signal.aborted) {
      await client.writeLines([FLUSH]).catch(() => undefined);
    }
    return verdicts.fault ?? this.#failure;
  }

  #admission(tips: Oid[]): Admission {
    const { hideRefs, fsck, unpackLimit } = this.#settings;
    const { clientShallow } = this.#request;
    return { hideRefs, fsck, unpackLimit, clientShallow, tips, isOpenEnded: false };
  }

  async #take(quarantine: Quarantine): Promise<void> {
    const session = this.#session;
    const { client, reader, limits, stateless } = session;
    const { signal } = client;
    const verdicts = this.#verdicts;
    const tips = tipsOf(this.#request.updates);
    const admission = {
      ...this.#admission(tips),
      limits: { ...limits, packSize: Math.min(limits.packSize, this.#settings.maxInputSize) },
      isOpenEnded: !stateless,
    };
    const { missingTips, footing } =
      tips.length > 0
        ? await quarantine.receive(reader.rest(), admission, signal)
        : { missingTips: [], footing: [] };
    const missing = new Set<Oid | null>(missingTips);
    const lacking = verdicts.open.filter(({ to }) => missing.has(to));
    verdicts.refuse(lacking, 'missing necessary objects');
    await quarantine.viewing(async (view, viewHandle) => {
      const rules = this.#settings.pushRules;
      await verdicts.judge((open) => viewHandle.callUntil(signal, 'pushJudge', rules, open));
      await runPreReceive(session, this.#request, view, verdicts);
    });
    const accepted = tipsOf(verdicts.open);
    if (accepted.length === 0 || accepted.length === tips.length) {
      await land(session, quarantine, verdicts);
      return;
    }
    await Quarantine.during(session.handle, async (narrowed) => {
      await this.#copy(quarantine, narrowed, accepted, footing);
      await land(session, narrowed, verdicts);
    });
  }

  /** Takes only what the accepted references need, so that a refused one's objects go with it. */
  async #copy(from: Quarantine, to: Quarantine, wants: Oid[], haves: Oid[]): Promise<void> {
    const { signal } = this.#session.client;
    await from.viewing(async (_view, handle) => {
      const shallow = await readShallow(handle);
      const range = { wants, haves, shallow, clientShallow: shallow };
      const pack = packStream(handle, { ...range, ofsDelta: true, signal });
      try {
        const next = async (): Promise<Buffer | null> =>
          ((await pack.next()).value as Buffer | undefined) ?? null;
        await to.receive(next, this.#admission(wants), signal);
      } finally {
        await pack.return(undefined);
      }
    });
  }

  async #report(): Promise<void> {
    const { client } = this.#session;
    const failure = this.#verdicts.moved.size === 0 ? this.#failure : undefined;
    const unpacking = failure ? reasonFor(failure.error) : 'ok';
    const reports = this.#request.capabilities.has('report-status');
    // git shows this at once, but a report only if it gets to send the whole pack.
    if (failure && (!reports || hasCode(failure.error, 'GIT_ELIMIT'))) {
      client.say(`error: ${unpacking}\n`);
    }
    if (reports) await client.sendLines([`unpack ${unpacking}`, ...this.#verdicts.report(), FLUSH]);
  }
}

/** Rejects if the client has yet to be told of a failure, and else gives it. */
export async function servePush(session: Session): Promise<{ error: unknown } | undefined> {
  const { handle, options, stateless } = session;
  const settings = await ServingSettings.of(handle, 'push', options.hideRefs);
  if (stateless !== 'request') {
    await Upload.during(session, settings, (upload) => upload.advertise('push', CAPABILITIES));
  }
  if (stateless === 'advertisement') return undefined;
  const request = await readPushRequest(session);
  return request.updates.length > 0 ? new Receiving(session, settings, request).run() : undefined;
}
