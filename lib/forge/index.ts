/**
 * Whole operations on a bare repository, for web backends.
 * @packageDocumentation
 */
export * from './reading/public.js';
export * from './writing/public.js';
