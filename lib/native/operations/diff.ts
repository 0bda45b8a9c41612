/** As `DiffOptions` in binding/diff/options.h. */
export type NativeDiffOptions = Readonly<
  Record<string, boolean | number | string | string[] | undefined>
>;

/** As `DiffRecords` in binding/diff/compare.h. */
export interface DiffRecords {
  records: Buffer;
  usesWorkdir: boolean;
}

export interface DiffOperations {
  diffTrees(from: string | null, to: string | null, options: NativeDiffOptions): DiffRecords;
  diffTreeToWorkdir(from: string | null, options: NativeDiffOptions): DiffRecords;
}
