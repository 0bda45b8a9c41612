// What the suite leaves out on some platforms, and why. Nothing here is a fault of craggy's.
const fs = require('node:fs');
const path = require('node:path');

/**
 * `on` is a platform, as Node names it, or an emulator. `files` are left out whole: each is the
 * start of a path below test/. `tests` has, by file, a part of the full name of each test.
 */
const GAPS = [
  {
    on: 'win32',
    why: 'needs strace, LD_PRELOAD, Ruby, PostgreSQL, Chromium or a second git for the platform',
    files: ['traced/', 'disk/', 'rugged/', 'postgres/', 'browser/', 'interop/'],
  },
  { on: 'win32', why: 'needs a C++ compiler for the platform', files: ['platforms/path-names'] },
];

function gapsOf(platform, emulator) {
  const gaps = GAPS.filter(({ on }) => on === platform || on === emulator);
  const starts = gaps.flatMap(({ files = [] }) => files);
  const all = starts.length > 0 ? fs.readdirSync(path.dirname(__dirname), { recursive: true }) : [];
  return {
    files: all
      .map((file) => file.replaceAll(path.sep, '/'))
      .filter((file) => file.endsWith('.test.js') && starts.some((each) => file.startsWith(each))),
    /** `file` is like `refs/files`. */
    testsIn: (file) => gaps.flatMap(({ tests }) => tests?.[file] ?? []),
  };
}

/** Those of the process that asks. */
const ownGaps = () => gapsOf(process.platform, process.env.CRAGGY_EMULATOR);

module.exports = { gapsOf, ownGaps };
