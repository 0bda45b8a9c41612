import { RepositoryDiffs } from './diffs.js';

/** A repository's index and work tree. */
export abstract class RepositoryStaging extends RepositoryDiffs {}
