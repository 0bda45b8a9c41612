/**
 * Git for Node.js.
 * @module craggy
 * @packageDocumentation
 */
/// <reference types="node" preserve="true" />
import './backend/opening.js';

export type {
  Backend,
  BackendChanges,
  BackendPack,
  BackendPackUse,
  BackendPrune,
  BackendRef,
  BackendRefChange,
  BackendWrite,
  NewBackendPack,
} from './base/backend.js';
export type { GitErrorCode } from './base/error-codes.js';
export { GitError } from './base/errors.js';
export type { Results } from './base/results.js';
export type { Signature, SignatureInput } from './base/signature.js';
export type { EnvironmentOptions, Variables } from './base/environment.js';
export type { ObjectFormat } from './base/ids.js';
export type { Abortable, ObjectType, Oid } from './base/types.js';
export * from './git/config/public.js';
export * from './git/diff/public.js';
export * from './git/history/public.js';
export * from './git/merge/public.js';
export * from './git/porcelain/public.js';
export * from './git/remote/public.js';
export type { Revision } from './git/revision.js';
export * from './git/sequencer/public.js';
export * from './git/staging/public.js';
export * from './git/objects/public.js';
export * from './git/refs/public.js';
export type { ReferenceChange, TransactionOptions } from './git/refs/transaction.js';
export { queueDepths } from './git/queues.js';
export type { OperationEvent, QueueDepth, QueueName, UpkeepEvent } from './native/diagnostics.js';
export type {
  BackendLfs,
  LfsLock,
  LfsLockQuery,
  LfsLocks,
  LfsObject,
  LfsObjectUse,
  LfsStorage,
} from './base/lfs.js';
export type { HashOptions } from './git/objects/hashing.js';
export type { ExpandOidsOptions } from './git/objects/store.js';
export type { DiscoverOptions, InitOptions, OpenOptions } from './git/opening.js';
export { Repository } from './git/repository.js';
export * from './git/watching/public.js';
export type { Ident } from './git/setup.js';
