export interface HistoryOperations {
  refsContaining(globs: string[], commit: string): Buffer;
  refsMergedInto(globs: string[], commit: string): Buffer;
}
