// What every part of one conversation with a client needs.
import type { Repository } from '../git/repository.js';
import type { RepoHandle } from '../native/handle.js';
import type { Client } from './client.js';
import type { Limits, ServeOptions } from './options.js';
import type { RequestReader } from './request-reader.js';

/** The capabilities that end every advertisement. */
export function identityOf({ handle }: Session): string[] {
  return [`object-format=${handle.objectFormat}`, 'agent=craggy'];
}

export interface Session {
  readonly repo: Repository;
  /** A lease, so that closing the repository waits for the conversation. */
  readonly handle: RepoHandle;
  readonly client: Client;
  readonly reader: RequestReader;
  readonly options: ServeOptions & { bytesElsewhere?: () => Promise<number> };
  readonly limits: Limits;
  readonly version: 0 | 1 | 2;
  /** The one part to serve, if the client comes back for each, as over HTTP. */
  readonly stateless: 'advertisement' | 'request' | undefined;
}
