import {
  aCount,
  aName,
  anObjectType,
  anOidPrefix,
  aSignal,
  checkOptions,
  listOf,
  oneOrMore,
  refuse,
  signalOf,
  someContent,
} from '../../base/checks.js';
import { HANDLE, revisionOf } from '../../native/owners.js';
import { resultsOf, type Results } from '../../base/results.js';
import type { Abortable, ObjectType, Oid, Revision } from '../../base/types.js';
import { oidsIn, readMany } from '../objects/batch.js';
import type { Blob, BlobReadOptions } from '../objects/blob.js';
import { OdbObject } from '../objects/git-object.js';
import { makeObject, type AnyObject } from '../objects/kinds.js';
import { RepositoryState } from './state.js';

/** Which objects `expandOids` accepts. */
export interface ExpandOidsOptions extends Abortable {
  /** The kind that every object must have, or one kind for each id. */
  type?: ObjectType | readonly ObjectType[];
}

/** A repository's objects. An id may be abbreviated to four digits or more. */
export abstract class RepositoryObjects extends RepositoryState {
  /** Whether it has this object. */
  async exists(oid: Oid): Promise<boolean> {
    return this[HANDLE].call('exists', anOidPrefix(oid, 'oid'));
  }

  /** An object as it is stored. */
  async read(oid: Oid): Promise<OdbObject> {
    return new OdbObject(await this[HANDLE].call('read', anOidPrefix(oid, 'oid')));
  }

  /** An object's kind and size in bytes, without reading it. */
  async readHeader(oid: Oid): Promise<{ type: ObjectType; len: number }> {
    return this[HANDLE].call('readHeader', anOidPrefix(oid, 'oid'));
  }

  /** Stores an object, and gives its id. A malformed one, or an unsafe tree, is refused. */
  async write(content: Uint8Array | string, type: ObjectType): Promise<Oid> {
    return this[HANDLE].call('write', someContent(content, 'content'), anObjectType(type, 'type'));
  }

  /** The object with this id. */
  async lookup(oid: Oid): Promise<AnyObject> {
    return makeObject(this[HANDLE], await this[HANDLE].call('lookup', anOidPrefix(oid, 'oid')));
  }

  /** As `lookup`, on the calling thread. */
  lookupSync(oid: Oid): AnyObject {
    return makeObject(this[HANDLE], this[HANDLE].callSync('lookup', anOidPrefix(oid, 'oid')));
  }

  /** The objects with these ids, in the same order, read on all cores. */
  async lookupMany(oids: readonly Oid[], options?: Abortable): Promise<AnyObject[]> {
    const ids = listOf(anOidPrefix)(oids, 'oids');
    const signal = signalOf(options);
    return this[HANDLE].during(async (lease) => {
      if (lease.gate) await lease.gate.refresh(signal);
      return readMany(lease, ids, signal);
    });
  }

  /** The object that `git rev-parse` finds for `spec`, such as `main~2` or `v1.0:README.md`. */
  async revParse(spec: string, options?: Abortable): Promise<AnyObject> {
    return makeObject(
      this[HANDLE],
      await this[HANDLE].callUntil(signalOf(options), 'revParse', aName(spec, 'spec')),
    );
  }

  /** As `revParse`, on the calling thread. */
  revParseSync(spec: string): AnyObject {
    return makeObject(this[HANDLE], this[HANDLE].callSync('revParse', aName(spec, 'spec')));
  }

  /** The id of what `revParse` gives. */
  async revParseOid(spec: string, options?: Abortable): Promise<Oid> {
    return this[HANDLE].callUntil(signalOf(options), 'revParseOid', aName(spec, 'spec'));
  }

  /** As `revParseOid`, on the calling thread. */
  revParseOidSync(spec: string): Oid {
    return this[HANDLE].callSync('revParseOid', aName(spec, 'spec'));
  }

  /** The file at a literal path in a revision. Null if there is none, or a folder is there. */
  async blobAt(revision: Revision, path: string, options?: BlobReadOptions): Promise<Blob | null> {
    const blob = await this[HANDLE].call(
      'blobAt',
      revisionOf(this[HANDLE], revision),
      aName(path, 'path'),
      checkOptions(options, { maxBytes: aCount }).maxBytes,
    );
    return blob && (makeObject(this[HANDLE], blob) as Blob);
  }

  /** As `blobAt`, on the calling thread. */
  blobAtSync(revision: Revision, path: string, options?: BlobReadOptions): Blob | null {
    const blob = this[HANDLE].callSync(
      'blobAt',
      revisionOf(this[HANDLE], revision),
      aName(path, 'path'),
      checkOptions(options, { maxBytes: aCount }).maxBytes,
    );
    return blob && (makeObject(this[HANDLE], blob) as Blob);
  }

  /** The full id for each short one. Those that are absent or ambiguous are left out. */
  async expandOids(
    oids: readonly string[],
    options?: ExpandOidsOptions,
  ): Promise<Record<string, Oid>> {
    const prefixes = listOf(anOidPrefix)(oids, 'oids');
    const { type: types, signal } = checkOptions(options, {
      type: oneOrMore(anObjectType),
      signal: aSignal,
    });
    if (types && types.length !== 1 && types.length !== prefixes.length) {
      refuse('options.type', 'one type, or one for each id', types);
    }
    const ids = prefixes.map((prefix, index) => ({ prefix, type: types?.[index] ?? types?.[0] }));
    const expanded = await this[HANDLE].callUntil(signal, 'expandOids', ids);
    return Object.fromEntries(
      prefixes.flatMap((prefix, index) => (expanded[index] ? [[prefix, expanded[index]]] : [])),
    );
  }

  /** The id of every object that it has, in order of id. */
  ids(options?: Abortable): Results<Oid> {
    const handle = this[HANDLE];
    const signal = signalOf(options);
    return resultsOf(async function* () {
      yield oidsIn(await handle.callUntil(signal, 'allIds'));
    }, signal);
  }
}
