/** The function behind a native `Reporter`, which sends several states at a time. */
export type Reporter<T> = (states: T[]) => unknown;

interface Asker {
  askUser(callback: () => unknown): Promise<unknown>;
}

/** Hands each state to the user's `onProgress`. What that throws fails the call. */
export function reporterOf<T>(
  handle: Asker,
  onProgress: ((progress: T) => unknown) | undefined,
): Reporter<T> | undefined {
  if (!onProgress) return undefined;
  return (states) => Promise.all(states.map((state) => handle.askUser(() => onProgress(state))));
}
