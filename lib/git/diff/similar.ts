import { aBoolean, anInteger, aSignal, checkOptions, type Checked } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';

/** What `diff.findSimilar` looks for. Thresholds are in percent. */
export interface FindSimilarOptions extends Abortable {
  /** Renames, as `-M`. True by default. */
  renames?: boolean;
  /** Copies of modified files too, as `-C`. By default as `diff.renames` says. */
  copies?: boolean;
  /** Copies of any file, as `--find-copies-harder`. The diff needs `includeUnmodified`. */
  copiesFromUnmodified?: boolean;
  /** Lets either side of a rewritten file be part of a rename. */
  renamesFromRewrites?: boolean;
  /** Turns a rewritten file into a deletion and an addition. */
  breakRewrites?: boolean;
  /** Lets an untracked file be the result of a rename or a copy. */
  forUntracked?: boolean;
  /** Turns on each of the above that is not given. */
  all?: boolean;
  /** Compares files without their white space. */
  ignoreWhitespace?: boolean;
  /** True by default, as in git. False compares files without their indentation. */
  dontIgnoreWhitespace?: boolean;
  /** How alike files must be for a rename. 50 by default. */
  renameThreshold?: number;
  /** How alike files must be for a copy. 50 by default. */
  copyThreshold?: number;
  /** A file that keeps less than this is rewritten, for `renamesFromRewrites`. 50 by default. */
  renameFromRewriteThreshold?: number;
  /** A file that keeps less than this is rewritten, for `breakRewrites`. 60 by default. */
  breakRewriteThreshold?: number;
  /**
   * With more pairs of files than this squared, files are paired only by equal content or name.
   * By default `diff.renameLimit`, or 1,000. 0 is no limit.
   */
  renameLimit?: number;
}

const aPercentage = anInteger(0, 100);

const SCHEMA = {
  signal: aSignal,
  renames: aBoolean,
  copies: aBoolean,
  copiesFromUnmodified: aBoolean,
  renamesFromRewrites: aBoolean,
  breakRewrites: aBoolean,
  forUntracked: aBoolean,
  all: aBoolean,
  ignoreWhitespace: aBoolean,
  dontIgnoreWhitespace: aBoolean,
  renameThreshold: aPercentage,
  copyThreshold: aPercentage,
  renameFromRewriteThreshold: aPercentage,
  breakRewriteThreshold: aPercentage,
  renameLimit: anInteger(0, 2 ** 31 - 1),
};

const ALL = {
  copies: true,
  copiesFromUnmodified: true,
  renamesFromRewrites: true,
  breakRewrites: true,
  forUntracked: true,
};

export function checkSimilarOptions(options: unknown): Checked<typeof SCHEMA> {
  const given = checkOptions(options, SCHEMA);
  if (given.ignoreWhitespace && given.dontIgnoreWhitespace) {
    throw new TypeError('options cannot have both ignoreWhitespace and dontIgnoreWhitespace');
  }
  return { ...(given.all && ALL), ...(given.copiesFromUnmodified && { copies: true }), ...given };
}
