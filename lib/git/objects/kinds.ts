// Makes an object of the right class. The classes add themselves, since each can lead to the others.
import type { ObjectType, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeObject } from '../../native/operations/core.js';
import { handleOf, revisionOf } from '../../native/owners.js';
import type { Blob } from './blob.js';
import type { Commit } from './commit.js';
import type { TagAnnotation } from './tag-annotation.js';
import type { Tree } from './tree.js';

/** Any object. Its `type` tells which. */
export type AnyObject = Commit | Tree | Blob | TagAnnotation;

export type ObjectOfType<T extends ObjectType> = Extract<AnyObject, { type: T }>;

type Kind = new (handle: RepoHandle, type: ObjectType, oid: Oid, data: Buffer) => AnyObject;

const kinds = {} as Record<ObjectType, Kind>;

export function registerKind(type: ObjectType, kind: Kind): void {
  kinds[type] = kind;
}

export function makeObject(handle: RepoHandle, { type, oid, data }: NativeObject): AnyObject {
  return new kinds[type](handle, type, oid, data);
}

/** The object that a revision names, peeled to this type. */
export async function readAs<T extends ObjectType>(
  handle: RepoHandle,
  revision: string,
  type: T,
): Promise<ObjectOfType<T>> {
  return makeObject(handle, await handle.call('revParse', revision, type)) as ObjectOfType<T>;
}

/** As `readAs`, from a user's arguments. */
export async function lookupAs<T extends ObjectType>(
  repo: unknown,
  revision: unknown,
  type: T,
): Promise<ObjectOfType<T>> {
  const handle = handleOf(repo);
  return readAs(handle, revisionOf(handle, revision), type);
}
