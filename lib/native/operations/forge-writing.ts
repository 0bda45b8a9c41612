export type ForgeWritingOperations = object;
