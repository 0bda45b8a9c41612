export type ConfigOperations = object;
