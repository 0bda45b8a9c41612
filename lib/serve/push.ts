// Serving a push, as gitprotocol-pack(5) describes it.
import { hasCode } from '../base/errors.js';
import { receivePush } from '../git/receiving/receiver.js';
import { ServingSettings } from '../git/receiving/settings.js';
import { Verdicts, type Failure } from '../git/receiving/verdicts.js';
import { FLUSH } from '../wire/protocol/packets.js';
import type { Incoming } from '../wire/transport/channel.js';
import { runPostReceive, runPreReceive } from './hooks.js';
import { readPushRequest, type PushRequest } from './push-request.js';
import { OverQuota, Quota } from './quota.js';
import { reasonFor } from './refusals.js';
import { ReceivingHooks } from './repository-hooks.js';
import type { Session } from './session.js';
import { Upload } from './upload.js';

const CAPABILITIES = ['report-status', 'delete-refs', 'side-band-64k', 'ofs-delta'];

class Receiving {
  readonly #session: Session;
  readonly #settings: ServingSettings;
  readonly #request: PushRequest;
  readonly #verdicts: Verdicts;
  /** Why the push failed as a whole. */
  #failure: Failure | undefined;
  #hooks: ReceivingHooks | null = null;

  constructor(session: Session, settings: ServingSettings, request: PushRequest) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#verdicts = new Verdicts(request.updates, request.capabilities.has('atomic'));
  }

  /** Gives the failure to tell the server's owner, if any. The client has been told. */
  async run(): Promise<Failure | undefined> {
    const session = this.#session;
    const { client } = session;
    const verdicts = this.#verdicts;
    await client.keepingAlive(this.#settings.keepAliveSeconds, async () => {
      try {
        await this.#take();
      } catch (error) {
        this.#failure = { error };
        verdicts.refuse(verdicts.open, 'unpacker error');
      }
      try {
        await this.#report();
      } catch (error) {
        this.#failure ??= { error };
      }
      await this.#hooks?.after();
      await runPostReceive(session, this.#request, verdicts);
    });
    if (client.bandWidth > 0 && !client.signal.aborted) {
      await client.writeLines([FLUSH]).catch(() => undefined);
    }
    if (verdicts.moved.size < this.#request.updates.length) client.tally.outcome = 'refused';
    return verdicts.fault ?? this.#failure;
  }

  async #take(): Promise<void> {
    const { repo, handle, client, options } = this.#session;
    const verdicts = this.#verdicts;
    this.#hooks = await ReceivingHooks.of(this.#session, this.#request, verdicts);
    const { quota: given, bytesElsewhere } = options;
    const most = typeof given === 'function' ? () => given({ repo }) : given;
    const onlyDeletes = verdicts.open.every(({ to }) => !to);
    const quota = onlyDeletes ? null : await Quota.of(handle, most, bytesElsewhere);
    try {
      await this.#receive(quota);
    } catch (error) {
      if (!(error instanceof OverQuota)) throw error;
      verdicts.refuse(
        verdicts.open.filter(({ to }) => to),
        error.message,
      );
      this.#failure = { error };
      // git shows this even if it never gets to read the report.
      if (verdicts.open.length > 0) client.say(`error: ${error.message}\n`);
      if (verdicts.open.length > 0) await this.#receive(null);
    }
  }

  #countedPack(): Incoming {
    const { client, reader } = this.#session;
    const [pack, count] = [reader.rest(), client.tally.countPack()];
    return async () => {
      const piece = await pack();
      if (piece) count(piece);
      return piece;
    };
  }

  async #receive(quota: Quota | null): Promise<void> {
    const { handle, client, limits, stateless } = this.#session;
    const { hideRefs, unpackLimit, maxInputSize, pushRules } = this.#settings;
    const room = (await quota?.room(client.signal)) ?? Infinity;
    return receivePush(handle, {
      verdicts: this.#verdicts,
      openPack: () => quota?.guard(this.#countedPack(), room) ?? this.#countedPack(),
      admission: {
        hideRefs,
        unpackLimit,
        checksObjects: this.#settings.checksObjects(true),
        clientShallow: this.#request.clientShallow,
        limits: { ...limits, packSize: Math.min(limits.packSize, maxInputSize) },
        isOpenEnded: !stateless,
      },
      rules: pushRules,
      updatesServerInfo: this.#settings.updatesServerInfo,
      approve: async (view, variables) => {
        // Moving a reference back takes no room, and is how one gets below a quota.
        const grows =
          client.tally.objects > 0 || this.#verdicts.open.some(({ from, to }) => to && !from);
        const folder = variables.GIT_QUARANTINE_PATH;
        if (grows && folder) await quota?.checkQuarantine(folder, client.signal);
        await runPreReceive(this.#session, this.#request, view, this.#verdicts);
        await this.#hooks?.before(variables);
      },
      signal: client.signal,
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
    const lines = this.#request.updates.map((update) => {
      const reason = this.#verdicts.reasonFor(update);
      return reason === null ? `ok ${update.name}` : `ng ${update.name} ${reason}`;
    });
    if (reports) await client.sendLines([`unpack ${unpacking}`, ...lines, FLUSH]);
  }
}

/** Rejects if the client has yet to be told of a failure, and else gives it. */
export async function servePush(session: Session): Promise<Failure | undefined> {
  const { handle, options, stateless } = session;
  const settings = await ServingSettings.of(handle, 'push', options.hideRefs);
  if (stateless !== 'request') {
    await Upload.during(session, settings, (upload) =>
      upload.advertise('push', [...CAPABILITIES, ...settings.pushOffers]),
    );
  }
  if (stateless === 'advertisement') return undefined;
  const request = await readPushRequest(session);
  return request.updates.length > 0 ? new Receiving(session, settings, request).run() : undefined;
}
