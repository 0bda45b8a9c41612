/**
 * A Git server: clone, fetch and push over HTTP, or over any pair of streams.
 * @packageDocumentation
 */
export type {
  PendingPush,
  ReceivedPush,
  ReferenceUpdate,
  ServeLimits,
  ServeOptions,
  Service,
} from '../serve/options.js';
export { serveStreams, type ServeStreamsOptions } from '../serve/serve.js';
export { createHandler } from './handler.js';
export type { Handler, HandlerOptions, RequestContext } from './options.js';
