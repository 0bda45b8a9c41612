// Requests that log in as the current user, for Credentials.Default: RFC 4559.
import { noRepository } from '../../native/handle.js';
import { hostOf } from './addresses.js';
import { networkError } from './errors.js';
import type { Response } from './http-client.js';
import type { HttpSettings } from './http-settings.js';

const MOST_LEGS = 5;
const LONGEST_REFUSAL = 1 << 20;

type Send = (authorization?: string) => Promise<Response>;

/** The better of the two schemes that the challenges offer. */
export function negotiatedScheme(challenges: string[]): string | undefined {
  return ['Negotiate', 'NTLM'].find((scheme) =>
    new RegExp(`(^|,)\\s*${scheme}\\b`, 'i').test(challenges.join()),
  );
}

/** A login of several legs must stay on one connection, which an unread response would end. */
async function drain({ body }: Response): Promise<void> {
  for (let size = 0, piece; size < LONGEST_REFUSAL && (piece = await body());) size += piece.length;
}

export class Negotiator {
  /** Such a login holds for the connection, where one of a single leg holds for its request. */
  #tookSeveralLegs = false;

  constructor(
    readonly settings: HttpSettings,
    readonly scheme: string,
  ) {}

  async request(send: Send, canRepeat: boolean): Promise<Response> {
    const { settings, scheme } = this;
    let response = this.#tookSeveralLegs ? await send() : undefined;
    if (response && (response.status !== 401 || !canRepeat)) return response;
    await settings.refuse('negotiate', 'delegation');
    const pattern = new RegExp(`(?:^|,)\\s*${scheme} +([\\w+/]+=*)`, 'i');
    let legs = 0;
    const carry = async (token: Buffer): Promise<Buffer> => {
      if (response) await drain(response);
      response = await send(`${scheme} ${token.toString('base64')}`);
      this.#tookSeveralLegs = ++legs > 1;
      const goesOn = response.status === 401 && canRepeat && legs < MOST_LEGS;
      return Buffer.from((goesOn && pattern.exec(response.challenges.join())?.[1]) || '', 'base64');
    };
    // Not on the repository's handle: a wait for the realm's server cannot be stopped.
    await noRepository.callUntil(
      settings.transfer.signal,
      'negotiate',
      scheme,
      hostOf(settings.url),
      carry,
    );
    if (response) return response;
    throw networkError('the login sent no request', 'GIT_EAUTH', 'http');
  }
}
