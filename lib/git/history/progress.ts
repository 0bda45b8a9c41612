/** How far a blame or a search for last commits has come. */
export interface HistoryProgress {
  /** The lines or paths whose commit is known. */
  readonly completed: number;
  /** All the lines or paths. */
  readonly total: number;
}

/** How far a walk has come. The length of a history is not known before its end. */
export interface WalkProgress {
  /** The commits that it has looked at, whether or not they are in the result. */
  readonly commits: number;
}
