// One listener serves all the waits on a signal, so that Node does not warn of a leak.
const waits = new WeakMap<AbortSignal, Set<() => void>>();

function runAll(this: AbortSignal): void {
  for (const action of waits.get(this) ?? []) action();
}

/** Runs `action` when the signal aborts, and gives the function that ends the wait. */
export function onAbort(signal: AbortSignal | undefined, action: () => void): () => void {
  if (!signal) return () => undefined;
  const actions = waits.get(signal) ?? new Set();
  if (actions.size === 0) signal.addEventListener('abort', runAll);
  waits.set(signal, actions.add(action));
  return () => {
    actions.delete(action);
    if (actions.size === 0) signal.removeEventListener('abort', runAll);
  };
}
