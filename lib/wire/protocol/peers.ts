// The other side of a fetch or a push, whether it is a server or a folder.
import type { ObjectFormat } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import type { Incoming, Producer } from '../transport/channel.js';

export interface RemoteRef {
  name: string;
  oid: Oid;
  /** What an annotated tag leads to. */
  peeled?: Oid;
  symbolicTarget?: string;
}

export interface Listing {
  refs: RemoteRef[];
  /** The branch that HEAD is on, when it has no commit and the remote tells. */
  unbornHead?: string;
}

/** Where history is to end: after a number of commits, or by their dates and by references. */
export interface Deepening {
  depth?: number;
  /** Counts the depth from where our history ends now. */
  isRelative?: boolean;
  /** In seconds. */
  since?: number;
  excluded: string[];
}

export interface PackRequest {
  wants: Oid[];
  /** Where our history ends. */
  shallow: Oid[];
  deepening?: Deepening;
  includesTags: boolean;
  allowsThin: boolean;
  /** What to leave out. As in git, a remote that does not filter sends it all. */
  filter?: string;
  /** More of our commits, newest first, without the ancestors of those acknowledged. */
  nextHaves(acknowledged: Oid[], count: number): Promise<Oid[]>;
  receive(pack: Incoming): Promise<void>;
}

export interface ShallowChange {
  shallow: Oid[];
  unshallow: Oid[];
}

export interface Source {
  readonly objectFormat: ObjectFormat;
  /** At least the references that start with one of the prefixes; without any, all. */
  list(prefixes?: string[]): Promise<Listing>;
  download(request: PackRequest): Promise<ShallowChange>;
  close(): Promise<void>;
}

export interface PushCommand {
  ref: string;
  oldOid: Oid | null;
  newOid: Oid | null;
}

export interface PushRequest {
  commands: PushCommand[];
  /** Null when there are only deletions. */
  pack: Producer | null;
  shallow: Oid[];
  atomic: boolean;
  pushOptions: string[];
}

export interface Destination {
  readonly objectFormat: ObjectFormat;
  readonly refs: RemoteRef[];
  /** All that it says it has, which may be more than its references. */
  readonly haves: Oid[];
  /** The kinds of delta that it takes. */
  readonly deltas: { thin: boolean; ofsDelta: boolean };
  /** Whether it asks for signed pushes. */
  readonly takesSignature?: boolean;
  /** Gives the reason for each reference that it refused. */
  push(request: PushRequest): Promise<Map<string, string>>;
  close(): Promise<void>;
}
