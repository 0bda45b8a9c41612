// Reading and writing a repository's objects.
import {
  aCount,
  aName,
  anObjectType,
  anOidPrefixIn,
  aSignal,
  checkOptions,
  listOf,
  oneOrMore,
  signalOf,
  someContent,
  refuse,
} from '../../base/checks.js';
import { resultsOf, type Results } from '../../base/results.js';
import type { Abortable, ObjectType, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';
import { oidsIn, readMany } from './batch.js';
import type { Blob, BlobReadOptions } from './blob.js';
import { OdbObject } from './git-object.js';
import { makeObject, type AnyObject } from './kinds.js';

/** Which objects `expandOids` accepts. */
export interface ExpandOidsOptions extends Abortable {
  /** The kind that every object must have, or one kind for each id. */
  type?: ObjectType | readonly ObjectType[];
}

export async function exists(handle: RepoHandle, oid: Oid): Promise<boolean> {
  return handle.call('exists', anOidPrefixIn(handle)(oid, 'oid'));
}

export async function read(handle: RepoHandle, oid: Oid): Promise<OdbObject> {
  return new OdbObject(await handle.call('read', anOidPrefixIn(handle)(oid, 'oid')));
}

export async function readHeader(
  handle: RepoHandle,
  oid: Oid,
): Promise<{ type: ObjectType; len: number }> {
  return handle.call('readHeader', anOidPrefixIn(handle)(oid, 'oid'));
}

export async function write(
  handle: RepoHandle,
  content: Uint8Array | string,
  type: ObjectType,
): Promise<Oid> {
  return handle.call('write', someContent(content, 'content'), anObjectType(type, 'type'));
}

export async function lookup(handle: RepoHandle, oid: Oid): Promise<AnyObject> {
  return makeObject(handle, await handle.call('lookup', anOidPrefixIn(handle)(oid, 'oid')));
}

export function lookupSync(handle: RepoHandle, oid: Oid): AnyObject {
  return makeObject(handle, handle.callSync('lookup', anOidPrefixIn(handle)(oid, 'oid')));
}

export async function lookupMany(
  handle: RepoHandle,
  oids: readonly Oid[],
  options?: Abortable,
): Promise<AnyObject[]> {
  const ids = listOf(anOidPrefixIn(handle))(oids, 'oids');
  const signal = signalOf(options);
  return handle.during(async (lease) => {
    if (lease.gate) await lease.gate.refresh(signal);
    return readMany(lease, ids, signal);
  });
}

export async function revParse(
  handle: RepoHandle,
  spec: string,
  options?: Abortable,
): Promise<AnyObject> {
  return makeObject(
    handle,
    await handle.callUntil(signalOf(options), 'revParse', aName(spec, 'spec')),
  );
}

export function revParseSync(handle: RepoHandle, spec: string): AnyObject {
  return makeObject(handle, handle.callSync('revParse', aName(spec, 'spec')));
}

export async function revParseOid(
  handle: RepoHandle,
  spec: string,
  options?: Abortable,
): Promise<Oid> {
  return handle.callUntil(signalOf(options), 'revParseOid', aName(spec, 'spec'));
}

export function revParseOidSync(handle: RepoHandle, spec: string): Oid {
  return handle.callSync('revParseOid', aName(spec, 'spec'));
}

export async function blobAt(
  handle: RepoHandle,
  revision: Revision,
  path: string,
  options?: BlobReadOptions,
): Promise<Blob | null> {
  const blob = await handle.call(
    'blobAt',
    revisionOf(handle, revision),
    aName(path, 'path'),
    checkOptions(options, { maxBytes: aCount }).maxBytes,
  );
  return blob && (makeObject(handle, blob) as Blob);
}

export function blobAtSync(
  handle: RepoHandle,
  revision: Revision,
  path: string,
  options?: BlobReadOptions,
): Blob | null {
  const blob = handle.callSync(
    'blobAt',
    revisionOf(handle, revision),
    aName(path, 'path'),
    checkOptions(options, { maxBytes: aCount }).maxBytes,
  );
  return blob && (makeObject(handle, blob) as Blob);
}

export async function expandOids(
  handle: RepoHandle,
  oids: readonly string[],
  options?: ExpandOidsOptions,
): Promise<Record<string, Oid>> {
  const prefixes = listOf(anOidPrefixIn(handle))(oids, 'oids');
  const { type: types, signal } = checkOptions(options, {
    type: oneOrMore(anObjectType),
    signal: aSignal,
  });
  if (types && types.length !== 1 && types.length !== prefixes.length) {
    refuse('options.type', 'one type, or one for each id', types);
  }
  const ids = prefixes.map((prefix, index) => ({ prefix, type: types?.[index] ?? types?.[0] }));
  const expanded = await handle.callUntil(signal, 'expandOids', ids);
  return Object.fromEntries(
    prefixes.flatMap((prefix, index) => (expanded[index] ? [[prefix, expanded[index]]] : [])),
  );
}

export function ids(handle: RepoHandle, options?: Abortable): Results<Oid> {
  const signal = signalOf(options);
  return resultsOf(async function* () {
    yield oidsIn(handle, await handle.callUntil(signal, 'allIds'));
  }, signal);
}
