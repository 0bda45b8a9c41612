// What the model test's varied work trees have beside plain files, and the edits that change it.
const fs = require('node:fs');
const path = require('node:path');
const { Fixture } = require('../support/git.js');
const { filesIn } = require('../staging/support.js');
const { content } = require('./model-steps.js');

const SUBMODULE = 's';
const NESTED = ['nested', 'a/nested'];
const FOLDERS = ['a', 'b', 'c', 'c/d'];
const NAMES = ['f', 'g', 'moved'];
const IGNORED = ['x.log', 'a/x.log', 'a/keep.log', 'build/out', 'c/build/out'];

const kindAt = (fixture, name) => {
  const parts = name.split('/');
  let stat;
  for (let at = 1; at <= parts.length; at++) {
    stat = fs.lstatSync(fixture.path(...parts.slice(0, at)), { throwIfNoEntry: false });
    if (!stat) return 'nothing';
    if (at < parts.length && !stat.isDirectory()) return 'blocked';
  }
  return stat.isDirectory() ? 'folder' : stat.isFile() ? 'file' : 'link';
};

function innerOf(fixture, name) {
  return Object.assign(new Fixture(fixture.path(name)), { clock: fixture.clock });
}

/** Gives the first commit ignore rules, a link, and a submodule beside names that sort around it. */
function addShapes(remote) {
  const module = Fixture.init();
  module.commit({ inside: content('inside') });
  remote.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', module.dir, SUBMODULE);
  fs.symlinkSync('top', remote.path('link'));
  remote.write({
    '.gitignore': '*.log\nbuild/\n',
    'a/.gitignore': '!keep.log\n',
    's.txt': content('s.txt'),
    's-docs/f': content('s-docs/f'),
  });
}

function move(fixture, from, to) {
  if (kindAt(fixture, to) !== 'nothing' || to.startsWith(`${from}/`)) return;
  fs.mkdirSync(path.dirname(fixture.path(to)), { recursive: true });
  fs.renameSync(fixture.path(from), fixture.path(to));
}

/** Each gives a name for the trail, and what to do to a twin. */
const EDITS = [
  function renameFile({ pick }) {
    const [from, to] = [1, 2].map(() => `${pick(FOLDERS)}/${pick(NAMES)}`);
    return [`${from} ${to}`, (twin) => kindAt(twin, from) === 'file' && move(twin, from, to)];
  },
  function moveFolder({ pick }) {
    const [from, to] = [pick(FOLDERS), pick(FOLDERS)];
    return [`${from} ${to}`, (twin) => kindAt(twin, from) === 'folder' && move(twin, from, to)];
  },
  function makeLink({ pick }) {
    const [name, target] = [pick(['link', 'link', 'top', 'a/g', 'c']), pick(['top', 'b', 'gone'])];
    const link = (twin) => {
      if (!['nothing', 'file', 'link'].includes(kindAt(twin, name))) return;
      twin.write({ [name]: '' }).write({ [name]: null });
      fs.symlinkSync(target, twin.path(name));
    };
    return [`${name} ${target}`, link];
  },
  function swapFileAndFolder({ pick }, step) {
    const name = pick(['top', 'link', 'a/g', 'b']);
    const swap = (twin) => {
      const kind = kindAt(twin, name);
      if (kind === 'blocked') return;
      fs.rmSync(twin.path(name), { recursive: true, force: true });
      twin.write({ [kind === 'folder' ? name : `${name}/f`]: content(`${name} ${step}`) });
    };
    return [name, swap];
  },
  function makeExecutable({ pick }) {
    const name = pick(['top', 'a/f', 'b/f']);
    return [name, (twin) => kindAt(twin, name) === 'file' && fs.chmodSync(twin.path(name), 0o755)];
  },
  function writeIgnored({ pick }, step) {
    const name = pick(IGNORED);
    const write = (twin) => twin.write({ [name]: content(`${name} ${step}`) });
    return [name, (twin) => kindAt(twin, name) !== 'blocked' && write(twin)];
  },
  function nestRepository({ pick }, step) {
    const name = pick(NESTED);
    const nest = (twin) => {
      if (kindAt(twin, name) === 'blocked') return;
      twin.git('init', '-q', name);
      innerOf(twin, name).commit({ only: `only here ${step}\n` });
    };
    return [name, nest];
  },
  function commitInSubmodule({ below }, step) {
    const forks = below(3) === 0;
    const commit = (twin) => {
      const inner = innerOf(twin, SUBMODULE);
      if (forks) inner.git('checkout', '-qf', 'origin/main');
      inner.commit({ inside: `unpushed ${step}\n` });
    };
    return [`forks: ${forks}`, commit];
  },
  function editInSubmodule({ pick }, step) {
    const name = `${SUBMODULE}/${pick(['inside', 'draft'])}`;
    return [name, (twin) => twin.write({ [name]: `draft ${step}\n` })];
  },
];

function shapeEditFor(random, step) {
  const edit = random.pick([...EDITS, EDITS[0], EDITS[0], EDITS[1]]);
  const [detail, apply] = edit(random, step);
  return [`${edit.name} ${detail}`, apply];
}

/** The HEAD of each repository inside the work tree, wherever it has been moved. */
function innerHeads(fixture, folder = '') {
  return fs.readdirSync(fixture.path(folder), { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === '.git') {
      return folder ? `${folder} ${innerOf(fixture, folder).git('rev-parse', 'HEAD')}` : [];
    }
    return entry.isDirectory() ? innerHeads(fixture, path.join(folder, entry.name)) : [];
  });
}

/** Every text and inner commit that the files, the index, HEAD and the stashes hold, wherever. */
function contentsOf(fixture) {
  const stashes = fixture.lines('stash', 'list', '--format=%H %P').flatMap((ids) => ids.split(' '));
  const listed = [
    ...fixture.lines('ls-files', '--format=%(objectmode) %(objectname)'),
    ...['HEAD', ...stashes].flatMap((commit) =>
      fixture.lines('ls-tree', '-r', '--format=%(objectmode) %(objectname)', commit),
    ),
  ];
  const blobs = listed.filter((line) => !line.startsWith('160000')).map((line) => line.slice(7));
  const stored = fixture.raw(['cat-file', '--batch='], { input: `${blobs.join('\n')}\n` });
  const texts = [stored.toString('latin1'), ...Object.values(filesIn(fixture.dir))];
  const lines = texts.flatMap((text) => text.replace(/^-> |\r/g, '').split('\n'));
  const heads = innerHeads(fixture).map((line) => line.split(' ').at(-1));
  return new Set([...lines.filter((line) => !/^([<=>|]{7}|$)/.test(line)), ...heads]);
}

module.exports = { addShapes, contentsOf, innerHeads, kindAt, shapeEditFor };
