/**
 * Repositories in PostgreSQL, for many servers at once.
 * @module craggy/postgres
 * @packageDocumentation
 */
/// <reference types="node" preserve="true" />
export {
  PostgresBackend,
  type ListRepositoriesOptions,
  type PostgresBackendOptions,
} from './backend.js';
export type { PostgresClient, PostgresConnection, PostgresPool } from './pools.js';
