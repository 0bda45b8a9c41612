export type RemoteOperations = object;
