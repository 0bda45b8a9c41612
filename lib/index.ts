/**
 * Git for Node.js.
 * @packageDocumentation
 */
export type {
  Backend,
  BackendChanges,
  BackendPack,
  BackendRef,
  BackendRefChange,
  BackendWrite,
  NewBackendPack,
} from './base/backend.js';
export { GitError } from './base/errors.js';
export type { Results } from './base/results.js';
export type { Signature, SignatureInput } from './base/signature.js';
export type { Abortable, ObjectType, Oid, Revision } from './base/types.js';
export * from './git/config/public.js';
export * from './git/diff/public.js';
export * from './git/history/public.js';
export * from './git/merge/public.js';
export * from './git/porcelain/public.js';
export * from './git/remote/public.js';
export * from './git/staging/public.js';
export * from './git/objects/public.js';
export * from './git/refs/public.js';
export type { ReferenceChange, TransactionOptions } from './git/refs/transaction.js';
export { queueDepths } from './git/queues.js';
export type { OperationEvent, QueueDepth, QueueName } from './native/diagnostics.js';
export {
  Repository,
  type DiscoverOptions,
  type InitOptions,
  type OpenOptions,
} from './git/repository.js';
export type { ExpandOidsOptions } from './git/repository/objects.js';
export type { Ident } from './git/repository/state.js';
