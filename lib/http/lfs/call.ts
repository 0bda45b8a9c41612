// What every part of one request to Git LFS needs.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { LfsStorage } from '../../base/lfs.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Client } from '../../serve/client.js';
import type { Limits } from '../../serve/options.js';
import type { Quota } from '../../serve/quota.js';
import type { HandlerOptions } from '../options.js';
import { HttpRefusal } from '../routes.js';
import type { LfsRoute } from './routes.js';

export type Fields = Record<string, unknown>;

export interface LfsCall {
  readonly options: HandlerOptions;
  readonly limits: Limits;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly client: Client;
  readonly route: LfsRoute;
  /** Of the body, or else of the query. */
  readonly fields: Fields;
  readonly user: string | null;
  readonly handle: RepoHandle;
  readonly storage: LfsStorage;
  readonly quota: () => Promise<Quota | null>;
}

export interface Answer {
  status?: number;
  json: object;
}

export function invalid(name: string, expected: string): HttpRefusal {
  return new HttpRefusal(422, `${name} must be ${expected}.`);
}
