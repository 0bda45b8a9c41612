/**
 * A Git server: clone, fetch and push over HTTP, or over any pair of streams.
 * @module craggy/http
 * @packageDocumentation
 */
/// <reference types="node" preserve="true" />
export type { RequestEvent, ServeEvent, ServeOutcome } from '../serve/metrics.js';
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
export type { LfsEvent } from './lfs/serving.js';
export type {
  Authorization,
  Handler,
  HandlerOptions,
  LfsAction,
  LfsStore,
  RequestContext,
} from './options.js';
