import type { NativeCheckoutOptions, Outcome, ProgressReporter } from './staging.js';

interface Patterns {
  pathspec?: string[];
  disablePathspecMatch?: boolean;
}

interface CleanOrder extends Patterns {
  directories?: boolean;
  untracked: boolean;
  ignored: boolean;
  exclude?: string[];
  dryRun?: boolean;
}

interface RemoveOrder extends Patterns {
  cached?: boolean;
  force?: boolean;
  recursive?: boolean;
  ignoreUnmatch?: boolean;
  sparse?: boolean;
  dryRun?: boolean;
}

interface MoveOrder {
  sources: string[];
  destination: string;
  force?: boolean;
  dryRun?: boolean;
}

export interface SparseOrder {
  action: 'set' | 'add' | 'reapply' | 'disable';
  rules?: string[];
  cone?: boolean;
  sparseIndex?: boolean;
}

export interface FileOperations {
  clean(order: CleanOrder, progress?: ProgressReporter): Buffer;
  removePaths(order: RemoveOrder, options: NativeCheckoutOptions): Outcome & { paths: Buffer };
  movePaths(order: MoveOrder, options: NativeCheckoutOptions): Outcome;
  stageContent(path: string, content: Uint8Array): null;
  sparseList(): string[] | null;
  sparseChange(order: SparseOrder, progress?: ProgressReporter): string[];
  worktreeRefuseSubmodules(): null;
  worktreeEmpty(force: boolean, options: NativeCheckoutOptions): Outcome;
}
