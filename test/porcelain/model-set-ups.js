// The repositories that the model test runs on. `clone` has flags for making one, `prepare` runs on
// each twin, and with `takesTurns` git does some of the steps in craggy's twin too.
const { tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');
const { hasSha256 } = require('../support/sha256.js');

const sparse = (flag) => (fixture) => {
  // git keeps a file whose times it does not know, as in a copy.
  fixture.git('update-index', '--refresh');
  fixture.git('sparse-checkout', 'set', flag, 'a');
};

function moveToLinked(fixture) {
  const linked = `${fixture.home}/linked`;
  fixture.git('switch', '-q', 'main');
  fixture.git('worktree', 'add', '-q', linked, 'three');
  fixture.dir = linked;
}

/** As `scalar register`, which would also start a daemon that watches the files. */
function setUpAsScalar(fixture) {
  const env = { ...process.env, GIT_CONFIG_GLOBAL: `${tempDir()}/config` };
  expect(launch('scalar', ['reconfigure', '--maintenance=keep', fixture.dir], { env }).status).toBe(
    0,
  );
  expect(fixture.git('config', 'index.version')).toBe('4');
  fixture.git('config', 'core.fsmonitor', 'false');
}

const settings = (...pairs) => pairs.flatMap((pair) => ['-c', pair]);

const WORK_TREES = {
  plain: {},
  sparse: { isSparse: true, prepare: sparse('--no-sparse-index') },
  autocrlf: {
    lineEnd: '\r\n',
    prepare(fixture) {
      fixture.git('config', 'core.autocrlf', 'true');
      fixture.write({ top: null, a: null, b: null }).git('reset', '-q', '--hard');
    },
  },
  'linked work tree': { prepare: moveToLinked },
  ignoreCase: { prepare: (fixture) => fixture.git('config', 'core.ignoreCase', 'true') },
  varied: { isVaried: true, seeds: '1-8' },
};

const FORMS = {
  manyFiles: { clone: settings('feature.manyFiles=true') },
  'split index': { clone: settings('core.splitIndex=true') },
  'sparse index': { isSparse: true, prepare: sparse('--sparse-index') },
  'relative work tree': {
    clone: settings('worktree.useRelativePaths=true'),
    prepare: moveToLinked,
  },
  'no symlinks': { hasLink: true, clone: settings('core.symlinks=false') },
  shared: { clone: settings('core.sharedRepository=group') },
  blobless: { clone: ['--filter=blob:none'] },
  treeless: { clone: ['--filter=tree:0'] },
  reftable: { clone: ['--ref-format=reftable'] },
  ...(hasSha256 && { 'SHA-256': { init: ['--object-format=sha256'] } }),
  scalar: { prepare: setUpAsScalar },
};

function together(...leftOut) {
  const names = Object.keys(FORMS).filter((name) => !leftOut.includes(name));
  // The linked work tree comes last, and takes over the others' settings.
  const forms = names
    .map((name) => FORMS[name])
    .sort((a, b) => (a.prepare === moveToLinked) - (b.prepare === moveToLinked));
  return {
    ...Object.assign({}, ...forms),
    clone: forms.flatMap(({ clone = [] }) => clone),
    prepare: (fixture) => forms.forEach(({ prepare }) => prepare?.(fixture)),
  };
}

// git has no index that is both split and sparse, and loses a split one under index.skipHash.
const MIXTURES = {
  'all, with a sparse index': together('split index', 'treeless'),
  'all, with a split index': together('sparse index', 'blobless', 'manyFiles', 'scalar'),
};

const SET_UPS = { ...WORK_TREES };
for (const [name, form] of Object.entries({ ...FORMS, ...MIXTURES })) {
  SET_UPS[name] = { ...form, takesTurns: true, seeds: '1', steps: name in MIXTURES ? 20 : 10 };
}

// These also draw on model-file-steps.js.
for (const name of ['plain', 'sparse', 'autocrlf', 'varied', ...Object.keys(MIXTURES)]) {
  SET_UPS[`${name}, with some files`] = { ...SET_UPS[name], takesFiles: true, seeds: '1' };
}

// These also draw on model-sequencer-steps.js.
for (const name of ['plain', 'linked work tree', 'all, with a sparse index']) {
  const turns = { takesSequences: true, takesTurns: true, seeds: '1', steps: 30 };
  SET_UPS[`${name}, with sequences`] = { ...SET_UPS[name], ...turns };
}

module.exports = { SET_UPS };
