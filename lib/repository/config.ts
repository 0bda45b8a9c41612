import { RepositoryMerging } from './merging.js';

/** A repository's configuration. */
export abstract class RepositoryConfig extends RepositoryMerging {}
