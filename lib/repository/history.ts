import { RepositoryRefs } from './refs.js';

/** A repository's history. */
export abstract class RepositoryHistory extends RepositoryRefs {}
