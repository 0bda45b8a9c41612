export type DiffOperations = object;
