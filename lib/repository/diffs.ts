import { RepositoryHistory } from './history.js';

/** A repository's diffs. */
export abstract class RepositoryDiffs extends RepositoryHistory {}
