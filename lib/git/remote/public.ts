export * as Credentials from '../../wire/transport/credential-kinds.js';
export type {
  Certificate,
  CertificateCheck,
  ConnectionOptions,
  Credential,
  CredentialsCallback,
  TransferOptions,
  TransferProgress,
} from '../../wire/transport/options.js';
export type { TransferLimits } from '../../wire/transport/limits.js';
export type { CloneOptions } from './clone.js';
export type { TransferCounts } from './download.js';
export type { FetchOptions, FetchResult, FetchUpdate, TagMode } from './fetch.js';
export type { LazyFetchOptions } from './lazy-fetch.js';
export type { RemoteListOptions } from './listing.js';
export { PushRejectedError, type PushOutcome, type PushResult } from './push-results.js';
export type { PushOptions } from './push-options.js';
export { Remote, type RemoteHead } from './remote.js';
export { RemoteCollection, type RemoteRenameOptions } from './remotes.js';
