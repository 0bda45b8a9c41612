import { RepositoryStaging } from './staging.js';

/** A repository's merges. */
export abstract class RepositoryMerging extends RepositoryStaging {}
