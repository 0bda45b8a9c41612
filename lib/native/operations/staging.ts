export type StagingOperations = object;
