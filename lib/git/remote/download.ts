// Gets the objects that a fetch or a clone needs, and makes sure that none is missing.
import { hasCode } from '../../base/errors.js';
import { collect, each, setOf } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../../native/addon.js';
import { inParts, packOids } from '../../native/long-lists.js';
import type { IndexedPack } from '../../native/operations/remote.js';
import type { Deepening, RemoteRef, ShallowChange, Source } from '../../wire/protocol/peers.js';
import { networkError } from '../../wire/transport/errors.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { changedShallow } from './local-state.js';
import { storeFetched } from './packs.js';
import { promisorNames, type Promisor } from './promisors.js';

/** How much a fetch transferred. */
export interface TransferCounts {
  /** The objects that the remote announced. */
  readonly totalObjects: number;
  /** Those that arrived. */
  readonly receivedObjects: number;
  /** Those that were hashed and stored. */
  readonly indexedObjects: number;
  /** Those that were here already, and that arriving deltas were based on. */
  readonly localObjects: number;
  /** The objects that arrived as deltas. */
  readonly totalDeltas: number;
  /** The deltas that were resolved. */
  readonly indexedDeltas: number;
  /** The size of the packs. */
  readonly receivedBytes: number;
}

export interface Wish {
  deepening?: Deepening;
  includesTags?: boolean;
  /** Takes over a shallow remote's boundary, which git does only for a clone or a depth. */
  acceptsShallow?: boolean;
}

export class Download {
  readonly #transfer: Transfer;
  readonly #source: Source;
  readonly #advertised: RemoteRef[];
  /** Objects whose whole history is here: from the start, and since. */
  readonly #tips: ReadonlySet<Oid>;
  readonly #completed = new Set<Oid>();
  readonly #packs: IndexedPack[] = [];
  readonly #promisor: Promisor | undefined;
  /** The boundary that the new objects need. Nothing here writes it. */
  shallow: Oid[];

  constructor(
    transfer: Transfer,
    source: Source,
    refs: RemoteRef[],
    tips: ReadonlySet<Oid>,
    shallow: Oid[],
    promisor?: Promisor,
  ) {
    this.#transfer = transfer;
    this.#source = source;
    this.#advertised = refs;
    this.#tips = tips;
    this.shallow = shallow;
    this.#promisor = promisor;
  }

  get counts(): TransferCounts {
    const sum = (field: 'objects' | 'deltas' | 'localObjects' | 'bytes'): number =>
      this.#packs.reduce((total, pack) => total + pack[field], 0);
    return {
      totalObjects: sum('objects'),
      receivedObjects: sum('objects'),
      indexedObjects: sum('objects'),
      localObjects: sum('localObjects'),
      totalDeltas: sum('deltas'),
      indexedDeltas: sum('deltas'),
      receivedBytes: sum('bytes'),
    };
  }

  /** Afterwards these objects are here, with all that they reach. */
  async obtain(oids: Oid[], wish: Wish = {}): Promise<void> {
    const wants = wish.deepening
      ? [...(await setOf(oids, (oid) => oid))]
      : await this.#lacking(oids);
    if (wants.length === 0) return;
    const { shallow, unshallow } = await this.#request(wants, wish);
    const accepted = wish.deepening !== undefined || wish.acceptsShallow ? shallow : [];
    this.shallow = changedShallow(this.shallow, {
      shallow: await this.present(accepted),
      unshallow,
    });
    if (unshallow.length > 0 || !this.#packs.at(-1)?.isSelfContained) {
      // What was complete is not, past a boundary that has moved back.
      const haves = unshallow.length > 0 ? [] : this.#complete();
      const tips = [...wants, ...unshallow];
      // As in git, a promisor is taken at its word for all that lies behind what it sent.
      const isVouchedFor =
        this.#promisor &&
        shallow.length === accepted.length &&
        (await this.present(tips)).length === tips.length;
      const gap = isVouchedFor ? null : await this.#gapIn(tips, haves);
      const hint = shallow.length > accepted.length ? '; it is shallow, so give a depth' : '';
      if (gap) throw networkError(`the remote did not send all that is needed (${gap})${hint}`);
    }
    await each(wants, (oid) => this.#completed.add(oid));
  }

  async present(oids: Oid[]): Promise<Oid[]> {
    const { handle, signal } = this.#transfer;
    return inParts(oids, (part) => handle.callUntil(signal, 'presentObjects', part));
  }

  #complete(): Oid[] {
    return [...this.#tips].concat([...this.#completed]);
  }

  /** An object can be here without its history, as after a fetch that failed. */
  async #lacking(oids: Oid[]): Promise<Oid[]> {
    const doubtful = new Set<Oid>();
    await each(oids, (oid) => this.#tips.has(oid) || this.#completed.has(oid) || doubtful.add(oid));
    const present = await this.present([...doubtful]);
    if (present.length > 0 && (await this.#gapIn(present, this.#complete())) === null)
      await each(present, (oid) => doubtful.delete(oid) && this.#completed.add(oid));
    return [...doubtful];
  }

  /** What is missing, if anything. */
  async #gapIn(wants: Oid[], haves: Oid[]): Promise<string | null> {
    const { handle, signal } = this.#transfer;
    const range = {
      wants: await packOids(wants),
      haves: await packOids(haves),
      shallow: this.shallow,
    };
    try {
      return await handle.callUntil(signal, 'checkConnected', range, true);
    } catch (error) {
      if (hasCode(error, 'GIT_ENOTFOUND') || hasCode(error, 'GIT_EUNSUPPORTED'))
        return error.message;
      throw error;
    }
  }

  async #request(wants: Oid[], { deepening, includesTags = false }: Wish): Promise<ShallowChange> {
    const { handle, config, signal } = this.#transfer;
    const isPromisor = this.#promisor !== undefined;
    const { shallow } = this;
    const tips = this.#complete();
    const theirs = await collect(
      tips.length > 0 ? this.#advertised : [],
      ({ oid, peeled }) => peeled ?? oid,
    );
    const range = { wants: await packOids(theirs), haves: await packOids(tips), shallow };
    const negotiation: Native<'negotiation'> = await handle.callUntil(
      signal,
      'negotiationStart',
      range,
    );
    try {
      return await this.#source.download({
        wants,
        shallow,
        deepening,
        includesTags,
        // A partial clone may lack any base.
        allowsThin: !isPromisor && promisorNames(config).length === 0,
        filter: this.#promisor?.filter,
        nextHaves: (acknowledged, count) =>
          handle.callUntil(signal, 'negotiationNext', negotiation, acknowledged, count),
        receive: async (pack) => {
          this.#packs.push(await storeFetched(this.#transfer, pack, wants, isPromisor));
        },
      });
    } finally {
      handle.free(negotiation);
    }
  }
}

/** The tags that point into what is here now. Their objects are fetched too. */
export async function followTags(download: Download, tags: RemoteRef[]): Promise<RemoteRef[]> {
  const targets = await collect(tags, ({ oid, peeled }) => peeled ?? oid);
  const present = await setOf(await download.present(targets), (oid) => oid);
  const followed = await collect(tags, (tag) =>
    present.has(tag.peeled ?? tag.oid) ? tag : undefined,
  );
  await download.obtain(await collect(followed, ({ oid }) => oid));
  return followed;
}
