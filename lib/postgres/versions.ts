// A version is a place in the log and the write that took it. After a failover that lost commits,
// the same place can hold another write.

const VERSION = /^(\d{1,18}):([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/;

export const VERSION_COLUMN = `position || ':' || last_write as version`;

/** Two parameters for SQL, which match nothing unless the version is well formed. */
export function partsOf(version: string | null): [string | null, string | null] {
  const [, position = null, write = null] = VERSION.exec(version ?? '') ?? [];
  return [position, write];
}
