/**
 * Whole operations on a bare repository, for web backends.
 * @module craggy/forge
 * @packageDocumentation
 */
/// <reference types="node" preserve="true" />
// eslint-disable-next-line import-x/no-restricted-paths -- restoreRepository opens a backend.
import '../backend/opening.js';

export { backupRepository, restoreRepository, type RestoreRepositoryOptions } from './backup.js';
export {
  createBundle,
  readBundle,
  verifyBundle,
  type Bundle,
  type BundleOptions,
} from './bundles.js';
export {
  classifyFiles,
  languages,
  type ClassifiedFile,
  type LanguageShare,
  type LanguagesOptions,
} from './classifying/languages.js';
export { license, type License } from './classifying/license.js';
export { fork, type ForkOptions } from './fork.js';
export { fsck, type FsckFinding, type FsckOptions } from './fsck.js';
export { optimize, type OptimizeOptions, type OptimizeResult } from './optimize.js';
export type { PackingOptions, PackingProgress } from './packing.js';
export { deleteRepository, renameRepository } from './placing.js';
export { prune, type PruneOptions, type PruneResult } from './prune.js';
export * from './reading/public.js';
export { rewriteHistory, type RewriteHistoryOptions, type RewriteProgress } from './rewriting.js';
export {
  verifySignature,
  type SignatureVerdict,
  type VerifySignatureOptions,
} from './signatures/verify.js';
export * from './writing/public.js';
