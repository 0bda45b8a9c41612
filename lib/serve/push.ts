// Serving a push, as gitprotocol-pack(5) describes it.
import { hasCode } from '../base/errors.js';
import type { Oid } from '../base/types.js';
import { FLUSH } from '../wire/protocol/packets.js';
import { runPostReceive, runPreReceive } from './hooks.js';
import { Landing } from './landing.js';
import { readPushRequest, tipsOf, type PushRequest } from './push-request.js';
import { Quarantine } from './quarantine.js';
import { reasonFor, type Failure } from './refusals.js';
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

class Receiving {
  readonly #session: Session;
  readonly #settings: ServingSettings;
  readonly #request: PushRequest;
  readonly #verdicts: Verdicts;
  /** Why the push failed as a whole. */
  #failure: Failure | undefined;

  constructor(session: Session, settings: ServingSettings, request: PushRequest) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#verdicts = new Verdicts(request.updates, request.capabilities.has('atomic'));
  }

  /** Gives the failure to tell the server's owner, if any. The client has been told. */
  async run(): Promise<Failure | undefined> {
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

  async #take(quarantine: Quarantine): Promise<void> {
    const session = this.#session;
    const { signal } = session.client;
    const verdicts = this.#verdicts;
    const missing = new Set<Oid | null>(await this.#receive(quarantine));
    const lacking = verdicts.open.filter(({ to }) => missing.has(to));
    verdicts.refuse(lacking, 'missing necessary objects');
    await quarantine.viewing(async (view, viewHandle) => {
      const { open } = verdicts;
      const rules = this.#settings.pushRules;
      const reasons = await viewHandle.callUntil(signal, 'pushJudge', rules, open);
      open.forEach((update, index) => {
        const reason = reasons[index];
        if (reason) verdicts.refuse([update], reason);
      });
      await runPreReceive(session, this.#request, view, verdicts);
    });
    await new Landing(session, verdicts, quarantine).move(verdicts.open);
  }

  /** Gives the tips that neither the pack nor the repository has. Deletions come with no pack. */
  async #receive(quarantine: Quarantine): Promise<Oid[]> {
    const { client, reader, limits, stateless } = this.#session;
    const { hideRefs, fsck, unpackLimit, maxInputSize } = this.#settings;
    const tips = tipsOf(this.#request.updates);
    if (tips.length === 0) return [];
    const admission = {
      hideRefs,
      fsck,
      unpackLimit,
      tips,
      clientShallow: this.#request.clientShallow,
      limits: { ...limits, packSize: Math.min(limits.packSize, maxInputSize) },
      isOpenEnded: !stateless,
    };
    return quarantine.receive(reader.rest(), admission, client.signal);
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
export async function servePush(session: Session): Promise<Failure | undefined> {
  const { handle, options, stateless } = session;
  const settings = await ServingSettings.of(handle, 'push', options.hideRefs);
  if (stateless !== 'request') {
    await Upload.during(session, settings, (upload) => upload.advertise('push', CAPABILITIES));
  }
  if (stateless === 'advertisement') return undefined;
  const request = await readPushRequest(session);
  return request.updates.length > 0 ? new Receiving(session, settings, request).run() : undefined;
}
