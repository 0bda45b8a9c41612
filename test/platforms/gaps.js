// What the suite leaves out on some platforms, and why. Nothing here is a fault of craggy's.
const fs = require('node:fs');
const path = require('node:path');

/**
 * `on` is a platform, as Node names it, or an emulator. `files` are left out whole: each is the
 * start of a path below test/, as in `allBut`, which leaves out the rest.
 * `tests` has, by file, a part of the full name of each test.
 */
const GAPS = [
  {
    on: 'win32',
    why: 'needs strace, LD_PRELOAD, Ruby, PostgreSQL, Chromium or a second git for the platform',
    files: ['traced/', 'disk/', 'rugged/', 'postgres/', 'browser/', 'interop/'],
  },
  { on: 'win32', why: 'needs a C++ compiler for the platform', files: ['platforms/path-names'] },
  { on: 'win32', why: 'NTFS keeps the spellings of an accent apart', files: ['folding/accents'] },
  {
    on: 'win32',
    why: 'needs a named pipe among files, permissions, or /proc',
    tests: {
      'config/config': ['a pipe is neither waited for', 'a change keeps the permissions'],
      'objects/blobs': ['a folder, a named pipe'],
      'refs/reftable': ['core.sharedRepository applies'],
      'runtime/lifetime': ['are back to the baseline'],
      'staging/checkout': ['modes, open flags and filters'],
      'staging/index': ['bad paths and entries are refused'],
    },
  },
  {
    on: 'win32',
    why: 'needs a name that Windows lacks, which windows.test.js sees refused, or two that it folds',
    tests: {
      'backend/contract': ['branches, tags, notes, HEAD and symbolic references are shared'],
      'diff/apply': ['a failure while writing puts every file back'],
      'staging/index': ['a path that is not UTF-8'],
      'refs/references': ['a name with the byte 0xE9'],
      'remote/clone': ['names that are not UTF-8'],
      'settings/environment': ['GIT_INDEX_FILE, GIT_OBJECT_DIRECTORY and'],
      'staging/careful': ['is merged whole or not at all', 'with a name that is too long'],
    },
  },
  {
    on: 'win32',
    why: 'damages a mapped table, where Windows gets a copy; or has Node replace an open file',
    tests: {
      'refs/references': ["a deletion waits for git's lock on packed-refs"],
      'refs/reftable': ['cut short while it is open'],
    },
  },
  {
    on: 'win32',
    why: "signals a process by the shell's id for it",
    tests: { 'programs/programs': ['a daemon that keeps the output open'] },
  },
  {
    on: 'Wine',
    why: 'needs symbolic links',
    tests: {
      'config/submodules': ['update writes neither through a link'],
      'diff/apply': ["'link' is a file or a link"],
      'refs/files': ['HEAD may be a link'],
      'staging/checkout': ['a link in place of a'],
    },
  },
  {
    on: 'Wine',
    why: "the host's git or shell loses a path's drive or misreads it, or would have to start Node",
    tests: {
      'config/config': ['includes apply by folder'],
      'config/submodules': ['odd names, a damaged .gitmodules'],
      'porcelain/push': ['pre-push hears what it hears from git'],
      'porcelain/queries': ['adds, opens, locks and prunes'],
      'remote/push': ['it goes to every push URL'],
      'settings/environment': ['run as a hook'],
    },
  },
  {
    on: 'Wine',
    why: 'takes too long: these others fill several minutes. CRAGGY_TEST_SLOW=1 runs all',
    allBut: [
      ...['platforms/', 'repository.', 'programs/', 'objects/blobs', 'settings/environment'],
      ...['config/config', 'config/path-rules', 'config/submodules', 'diff/apply', 'merge/rebase'],
      ...['refs/files', 'refs/references', 'refs/reftable', 'packs/optimize.', 'http/handler'],
      ...['staging/careful', 'staging/checkout', 'staging/everyday', 'staging/filters'],
      ...['staging/index.', 'staging/conversion', 'porcelain/programs', 'porcelain/push'],
      ...['porcelain/queries', 'remote/clone', 'remote/push', 'remote/submodules'],
      ...['backend/contract', 'backend/healing', 'runtime/lifetime', 'runtime/queues'],
    ],
  },
  {
    on: "musl's loader",
    why: "musl's iconv lacks this character of CP932, so craggy refuses the file, and the judge is not on musl",
    tests: { 'settings/files': ['{} and a text that changes on its way back'] },
  },
  {
    on: 'qemu',
    why: 'takes too long: these others reach each part of the addon in several minutes',
    allBut: [
      ...[
        'objects/',
        'diff/',
        'repository',
        'formats/sha256',
        'config/config',
        'config/grammar',
        'config/path-rules',
      ],
      ...['refs/files', 'refs/references', 'refs/reftable', 'refs/stores', 'refs/transactions'],
      ...[
        'history/blame',
        'history/commit-graph',
        'history/walker',
        'merge/merge',
        'merge/options',
      ],
      ...[
        'packs/bundles',
        'packs/optimize.',
        'packs/writer',
        'http/objects',
        'http/handler',
        'remote/clone',
      ],
      ...['staging/checkout', 'staging/conversion', 'staging/filters', 'staging/ignore-case'],
      ...['staging/index-formats', 'staging/pathspec', 'staging/split-index', 'staging/status'],
      ...[
        'forge/reading/grep',
        'forge/reading/pages',
        'forge/writing/files',
        'forge/writing/patches',
      ],
      ...[
        'porcelain/commands',
        'porcelain/queries',
        'runtime/arguments',
        'runtime/lifetime',
        'runtime/queues',
      ],
    ],
  },
  {
    on: "musl's loader",
    why: "builds or preloads libraries for this machine's glibc, or needs its other programs",
    files: ['disk/', 'traced/', 'kerberos/', 'rugged/', 'postgres/', 'browser/'],
  },
  {
    on: "musl's loader",
    why: "this Node itself crashes when TLS fails, in glibc's libstdc++ on musl's C library",
    files: ['remote/http.', 'settings/http.'],
  },
];

function gapsOf(platform, emulator) {
  const gaps = GAPS.filter(({ on }) => on === platform || on === emulator);
  const isIn = (starts, file) => starts.some((start) => file.startsWith(start));
  const isLeftOut = (file) =>
    gaps.some(
      ({ files = [], allBut }) =>
        isIn(files, file) || (!process.env.CRAGGY_TEST_SLOW && allBut && !isIn(allBut, file)),
    );
  const all = gaps.length > 0 ? fs.readdirSync(path.dirname(__dirname), { recursive: true }) : [];
  return {
    files: all
      .map((file) => file.replaceAll(path.sep, '/'))
      .filter((file) => file.endsWith('.test.js') && isLeftOut(file)),
    /** `file` is like `refs/files`. */
    testsIn: (file) => gaps.flatMap(({ tests }) => tests?.[file] ?? []),
  };
}

/** Those of the process that asks. */
const ownGaps = () => gapsOf(process.platform, process.env.CRAGGY_EMULATOR);

module.exports = { gapsOf, ownGaps };
