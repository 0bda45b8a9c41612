import { RepositoryConfig } from './config.js';

/** A repository's remotes. */
export abstract class RepositoryRemotes extends RepositoryConfig {}
