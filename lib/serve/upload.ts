// One fetch: what the client may see, what it has, and the pack that it gets.
import type { Oid } from '../base/types.js';
import type { Native } from '../native/addon.js';
import type { PackProgress } from '../native/operations/remote.js';
import type { PackEdges } from '../native/operations/serve.js';
import type { ObjectFilter } from '../wire/pack/filter.js';
import { packStream } from '../wire/pack/stream.js';
import { FLUSH } from '../wire/protocol/packets.js';
import type { FetchRequest } from './fetch-request.js';
import type { Service } from './options.js';
import { identityOf, type Session } from './session.js';
import type { ServingSettings } from '../git/receiving/settings.js';

const PROGRESS_PAUSE_MS = 1000;
const PHASES: Partial<Record<PackProgress['phase'], string>> = {
  counting: 'Counting objects',
  compressing: 'Compressing objects',
};

/** Shows how the preparation goes. The client itself shows how the pack arrives. */
class ProgressText {
  readonly #say: (text: string) => void;
  #last: PackProgress | undefined;
  #due = 0;

  constructor(say: (text: string) => void) {
    this.#say = say;
  }

  readonly update = (progress: PackProgress): void => {
    if (progress.phase !== this.#last?.phase) this.finish();
    this.#last = progress;
    if (performance.now() < this.#due) return;
    this.#due = performance.now() + PROGRESS_PAUSE_MS;
    this.#show('\r');
  };

  finish(): void {
    this.#show(', done.\n');
    this.#last = undefined;
  }

  #show(ending: string): void {
    if (!this.#last) return;
    const { phase, current, total } = this.#last;
    const title = PHASES[phase];
    if (title) this.#say(`${title}: ${current}${total > 0 ? `/${total}` : ''}${ending}`);
  }
}

export class Upload {
  readonly #session: Session;
  readonly #settings: ServingSettings;
  readonly #native: Native<'upload'>;
  #filter: ObjectFilter | undefined;
  /** The client's commits that a visible reference leads to. */
  readonly common = new Set<Oid>();

  private constructor(session: Session, settings: ServingSettings, native: Native<'upload'>) {
    this.#session = session;
    this.#settings = settings;
    this.#native = native;
  }

  /** Runs `steps` on the references as they are now. */
  static async during(
    session: Session,
    settings: ServingSettings,
    steps: (upload: Upload) => Promise<void>,
  ): Promise<void> {
    const { handle, client } = session;
    const native = await handle.callUntil(client.signal, 'uploadStart', settings.hideRefs);
    try {
      await steps(new Upload(session, settings, native));
    } finally {
      handle.free(native);
    }
  }

  /** The greeting of versions 0 and 1. */
  async advertise(service: Service, capabilities: string[]): Promise<void> {
    const { handle, client, version } = this.#session;
    const offer = [...capabilities, ...identityOf(this.#session)].join(' ');
    const isForFetch = service === 'fetch';
    const { signal } = client;
    const refs = await handle.callUntil(signal, 'uploadAdvertise', this.#native, offer, isForFetch);
    if (version === 1) await client.writeLines(['version 1']);
    await client.write(refs);
    await client.writeLines([FLUSH]);
  }

  /** Refuses what no visible reference leads to, and a filter that is not allowed. */
  async checkWants({ wants, filter }: FetchRequest): Promise<void> {
    const { handle, client } = this.#session;
    if (filter !== undefined) this.#filter = this.#settings.filterOf(filter);
    await handle.callUntil(client.signal, 'uploadWant', this.#native, wants);
  }

  /** Gives those that are common, and says whether a good pack can be made without more. */
  async offer(haves: Oid[], asksIfReady: boolean): Promise<{ common: Oid[]; isReady: boolean }> {
    if (haves.length === 0) return { common: [], isReady: false };
    const { handle, client } = this.#session;
    const { signal } = client;
    const answer = await handle.callUntil(signal, 'uploadHave', this.#native, haves, asksIfReady);
    for (const oid of answer.common) this.common.add(oid);
    return answer;
  }

  edges({ depth, flags }: FetchRequest): Promise<PackEdges> {
    const { handle, client } = this.#session;
    const request = { ...depth, isRelative: flags.has('deepen-relative') };
    return handle.callUntil(client.signal, 'uploadEdges', this.#native, request);
  }

  async sendPack(request: FetchRequest, edges: PackEdges, bandWidth: number): Promise<void> {
    const { handle, client } = this.#session;
    const { signal } = client;
    const { flags } = request;
    const progress = new ProgressText((text) => {
      client.say(text);
    });
    client.bandWidth = bandWidth;
    await client.keepingAlive(this.#settings.keepAliveSeconds, async () => {
      const pack = packStream(handle, {
        wants: request.wants.concat(edges.wants),
        haves: [...this.common].concat(edges.haves),
        shallow: edges.shallow,
        clientShallow: edges.clientShallow,
        filter: this.#filter,
        includeTags: flags.has('include-tag')
          ? await handle.callUntil(signal, 'uploadTags', this.#native)
          : [],
        thin: flags.has('thin-pack'),
        ofsDelta: flags.has('ofs-delta'),
        signal,
        onProgress: flags.has('no-progress') ? undefined : progress.update,
      });
      const count = client.tally.countPack();
      for await (const piece of pack) {
        count(piece);
        await client.send(piece);
      }
    });
    progress.finish();
    if (bandWidth > 0) await client.writeLines([FLUSH]);
    client.bandWidth = 0;
  }
}
