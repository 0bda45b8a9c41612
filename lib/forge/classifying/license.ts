import { signalOf } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Abortable } from '../../base/types.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import { handleOf, revisionOf } from '../../native/owners.js';
import { aside } from './aside.js';
import { batchesIn } from './languages.js';

/** A licence, and the file that has its text. */
export interface License {
  /** Such as `MIT` or `GPL-3.0`. A text alone does not say whether later versions apply. */
  readonly spdxId: string;
  /** The file, which is at the top of the tree. */
  readonly path: string;
}

const LARGEST_TEXT = 256 << 10;
const MOST_FILES = 64;
const CANDIDATES = ['*licen[sc]e*', '*copying*', 'copyright*', 'ofl*'].map(
  (glob) => `:(glob,icase)${glob}`,
);
const PROSE = String.raw`(\.(md|markdown|txt|html|rst))?$`;
const PROGRAM =
  /\.(spdx|header|go|[cm]?[jt]sx?|py|rb|rs|c|h|cpp|java|php|sh|json|ya?ml|toml|xml|gemspec)$/i;

/** The likeliest first. */
const NAMES = [
  String.raw`^copying\.lesser${PROSE}`,
  '^(un)?licen[sc]e$',
  `^(un)?licen[sc]e${PROSE}`,
  `^copying${PROSE}`,
  '^((un)?licen[sc]e|copying)[-_.]',
  String.raw`^[\w.]+[-_](licen[sc]e|copying)${PROSE}`,
  `^(ofl|copyright)${PROSE}`,
].map((source) => new RegExp(source, 'i'));

/**
 * The licence of a tree, from a file such as `LICENSE` or `COPYING`, as GitHub's licensee finds it.
 * Null if there is none, if its text is changed or unknown, or if two files hold different ones.
 *
 * It compares words with 47 common licences of the SPDX list, whatever the wrapping, markup and
 * copyright lines. A text counts as changed if it is less than 98% alike, is over 256 KB, or adds a
 * word such as "commercial". It reads no README or manifest, and at most 64 files.
 *
 * @example
 * ```js
 * import { license } from 'craggy/forge';
 *
 * const found = await license(repo, 'main');
 * console.log(found ? `${found.spdxId}, in ${found.path}` : 'No licence');
 * ```
 */
export async function license(
  repo: Repository,
  revision: Revision,
  options?: Abortable,
): Promise<License | null> {
  const handle = handleOf(repo);
  const spec = revisionOf(handle, revision);
  const signal = signalOf(options);
  return handle.during(async (lease) => {
    const records = await lease.callUntil(signal, 'surveyFiles', spec, { paths: CANDIDATES });
    const files = [];
    let seen = 0;
    for (const batch of batchesIn(records)) {
      if ((seen += batch.length) > MOST_FILES) {
        const details = { code: 'GIT_ELIMIT', category: 'tree' };
        throw new GitError(`more than ${MOST_FILES} files are named like a licence`, details);
      }
      for (const { path, oid, size } of batch) {
        const rank = NAMES.findIndex((name) => name.test(path));
        if (rank >= 0 && !PROGRAM.test(path) && !path.includes('/'))
          files.push({ path, oid, size, rank });
      }
    }
    const [best] = files.sort((a, b) => a.rank - b.rank);
    if (!best || best.size > LARGEST_TEXT) return null;
    const oids = files.filter(({ size }) => size <= LARGEST_TEXT).map(({ oid }) => oid);
    const starts = await lease.callUntil(signal, 'blobStarts', oids, LARGEST_TEXT);
    const [spdxId, ...others] = await aside(signal, 'identifyLicenses', {
      count: oids.length,
      starts,
    });
    if (!spdxId) return null;
    // The LGPL is a set of additions to the GPL, so it comes with that.
    const agrees = (id: string | null): boolean =>
      id === null || id === spdxId || (spdxId.startsWith('LGPL') && id.startsWith('GPL'));
    return others.every(agrees) ? { spdxId, path: best.path } : null;
  });
}
