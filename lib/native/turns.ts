// Node hands over up to a thousand native messages without letting the event loop turn. These
// functions put the rest off, in order, once a few milliseconds have gone by.
import { setImmediate } from 'node:timers';

const LONGEST_TURN_MS = 4;

let turnStart: number | undefined;
let backlog: (() => void)[] = [];
let taken = 0;

function isTurnSpent(): boolean {
  if (turnStart !== undefined) return performance.now() - turnStart > LONGEST_TURN_MS;
  turnStart = performance.now();
  setImmediate(() => {
    turnStart = undefined;
    if (backlog.length > 0) void drain();
  });
  return false;
}

async function drain(): Promise<void> {
  while (taken < backlog.length && !isTurnSpent()) {
    backlog[taken++]?.();
    // Lets the caller's continuation run, so that its time counts too.
    await Promise.resolve();
  }
  if (2 * taken < backlog.length) return;
  backlog = backlog.slice(taken);
  taken = 0;
}

/** Runs `task` now if this turn of the event loop has time left, and else in a later one. */
export function inTurn(task: () => void): void {
  if (isTurnSpent() || backlog.length > 0) backlog.push(task);
  else task();
}
