export type { RepositoryChange } from './watch.js';
