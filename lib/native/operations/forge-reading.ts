export type ForgeReadingOperations = object;
