// Serving a push, as gitprotocol-pack(5) describes it.
import { hasCode } from '../base/errors.js';
import { receivePush } from '../git/receiving/receiver.js';
import { ServingSettings } from '../git/receiving/settings.js';
import { Verdicts, type Failure } from '../git/receiving/verdicts.js';
import { FLUSH } from '../wire/protocol/packets.js';
import { runPostReceive, runPreReceive } from './hooks.js';
import { readPushRequest, type PushRequest } from './push-request.js';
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
    return verdicts.fault ?? this.#failure;
  }

  async #take(): Promise<void> {
    const { handle, client, reader, limits, stateless } = this.#session;
    const { hideRefs, unpackLimit, maxInputSize, pushRules } = this.#settings;
    this.#hooks = await ReceivingHooks.of(this.#session, this.#request, this.#verdicts);
    return receivePush(handle, {
      verdicts: this.#verdicts,
      openPack: () => reader.rest(),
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
