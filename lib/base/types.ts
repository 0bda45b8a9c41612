/** An object id: 40 lower-case hex digits, or 64 in a SHA-256 repository. */
export type Oid = string;

/** The kinds of object that Git stores. */
export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

/** The option that every call takes if it can run long. */
export interface Abortable {
  /** Stops the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}
