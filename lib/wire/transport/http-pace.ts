// What git's settings say of a server that is too slow, or that asks us to wait.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Socket } from 'node:net';
import { networkError } from './errors.js';
import type { HttpSettings } from './http-settings.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Seconds, from a number of them or from a date. As in git, no wait at all is no answer. */
function delayIn(header = ''): number | undefined {
  const seconds = /[a-z]/i.test(header) ? (Date.parse(header) - Date.now()) / 1000 : Number(header);
  return seconds > 0 ? Math.ceil(seconds) : undefined;
}

/** After the answer 429 to this many tries: waits, and says whether to try again. */
export async function waitsToRetry(
  settings: HttpSettings,
  tries: number,
  retryAfter: string | undefined,
): Promise<boolean> {
  // As git counts them, the first try is one of the retries.
  if (tries >= (settings.integer('maxRetries') ?? 0)) return false;
  const asked = delayIn(retryAfter);
  const seconds = asked ?? settings.integer('retryAfter') ?? 0;
  const most = settings.integer('maxRetryTime') ?? 300;
  if (seconds > most) {
    const source = asked === undefined ? 'http.retryAfter' : 'its Retry-After';
    const message = `the server answered with status 429, and ${source} of ${seconds} s is over http.maxRetryTime`;
    throw networkError(message, 'GIT_ERROR', 'http');
  }
  const { signal } = settings.transfer;
  await sleep(Math.min(Math.max(seconds, 0) * 1000, LONGEST_TIMER_MS), null, { signal });
  return true;
}

/** Stops the transfer if, while it waits on this socket, it stays under `http.lowSpeedLimit`. */
export function watchSpeed(settings: HttpSettings, socket: Socket, isWaiting: () => boolean): void {
  const [least = 0, seconds = 0] = ['lowSpeedLimit', 'lowSpeedTime'].map((key) =>
    settings.integer(key),
  );
  if (least <= 0 || seconds <= 0) return;
  let moved = 0;
  let slowSeconds = 0;
  const timer = setInterval(() => {
    const before = moved;
    moved = socket.bytesRead + socket.bytesWritten;
    slowSeconds = isWaiting() && moved - before < least ? slowSeconds + 1 : 0;
    if (slowSeconds < seconds) return;
    const message = `the transfer was under http.lowSpeedLimit, ${least} bytes a second, for ${seconds} s`;
    settings.transfer.stop(networkError(message, 'GIT_ETIMEOUT', 'http'));
  }, 1000).unref();
  socket.once('close', () => {
    clearInterval(timer);
  });
}
