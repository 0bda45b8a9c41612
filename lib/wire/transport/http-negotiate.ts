// Requests through libgit2's HTTP client, for Credentials.Default.
import { PassThrough } from 'node:stream';
import { noRepository } from '../../native/handle.js';
import type { NegotiateRequest } from '../../native/operations/remote.js';
import { incomingFrom, sendBody, writeTo, type Incoming, type Producer } from './channel.js';
import type { Transfer } from './transfer.js';

export async function negotiatedRequest(
  transfer: Transfer,
  request: Omit<NegotiateRequest, 'hasBody'>,
  body?: Buffer | Producer,
): Promise<Incoming> {
  const [sent, received] = [new PassThrough(), new PassThrough()];
  const pieces = sent.iterator() as AsyncIterator<Buffer, undefined>;
  const incoming = incomingFrom(transfer, received);
  // Not on the repository's handle: the job cannot be stopped while it waits for the server, and
  // `close` would wait with it.
  noRepository
    .callUntil(
      transfer.signal,
      'negotiateRequest',
      { ...request, hasBody: body !== undefined },
      async () => (await pieces.next()).value ?? Buffer.alloc(0),
      (piece) => writeTo(received, piece),
    )
    .then(
      () => received.end(),
      (error: unknown) => {
        received.destroy(error as Error);
        sent.destroy();
      },
    );
  if (body) await sendBody(transfer, body, (piece) => writeTo(sent, piece));
  sent.end();
  return incoming;
}
