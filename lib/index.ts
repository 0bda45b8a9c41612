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
} from './backend/backend.js';
export { GitError } from './base/errors.js';
export type { Results } from './base/results.js';
export type { Signature, SignatureInput } from './base/signature.js';
export type { Abortable, ObjectType, Oid, Revision } from './base/types.js';
export * from './config/public.js';
export * from './diff/public.js';
export * from './history/public.js';
export * from './merge/public.js';
export * from './porcelain/public.js';
export * from './remote/public.js';
export * from './staging/public.js';
export * from './objects/public.js';
export * from './refs/public.js';
export type { ReferenceChange, TransactionOptions } from './refs/transaction.js';
export { queueDepths } from './observing/queues.js';
export type { OperationEvent, QueueDepth, QueueName } from './native/diagnostics.js';
export {
  Repository,
  type DiscoverOptions,
  type InitOptions,
  type OpenOptions,
} from './repository.js';
export type { ExpandOidsOptions } from './repository/objects.js';
export type { Ident } from './repository/state.js';
