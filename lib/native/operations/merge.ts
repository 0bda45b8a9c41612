export type MergeOperations = object;
