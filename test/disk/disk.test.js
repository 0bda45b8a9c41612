// A full disk, a read-only repository and a deleted one, under each kind of write.
const fs = require('node:fs');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');
const { ATOMIC, LARGE, WRITES } = require('./writes.js');

const NAMES = Object.keys(WRITES);
/** A merge that cannot commit stays under way. */
const MERGING = /MERGE_(HEAD|MODE|MSG)$/;
const listings = new Map();
let upstream, template, original, library;

beforeAll(() => {
  library = `${tempDir()}/limits.so`;
  const flags = ['-std=c++20', '-shared', '-fPIC', '-o', library];
  expect(`${launch('c++', [...flags, `${__dirname}/limits.cc`, '-ldl']).stderr}`).toBe('');

  upstream = Fixture.init();
  upstream.commit({ kept: 'kept\n', edited: 'saved\n', changing: 'one\n', stashed: 'one\n' });
  upstream.git('tag', 'packed');
  template = upstream.clone('--template=');
  upstream.commit({ fetched: 'fetched\n' });
  upstream.git('tag', 'fetched');
  template.git('switch', '-qc', 'topic');
  template.commit({ changing: 'two\n', 'folder/added': 'added\n' });
  template.git('switch', '-q', 'main');
  template.commit({ ours: 'ours\n' });
  for (const stashed of ['older\n', 'newer\n']) template.write({ stashed }).git('stash', '-q');
  template.git('gc', '-q');
  template.git('tag', 'loose');
  template.write({ staged: 'staged\n' }).git('add', 'staged');
  template.write({ edited: 'not saved\n', untracked: `not tracked\n${LARGE}` });
  original = filesOf(template.dir);
});

/** What attempts.js says of each write. */
function attempts(hardship) {
  const date = `${template.clock} +0000`;
  const LD_PRELOAD = [process.env.LD_PRELOAD, library].filter(Boolean).join(':');
  const env = { ...process.env, LD_PRELOAD, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
  const args = [`${__dirname}/attempts.js`, template.dir, upstream.dir, tempDir(), hardship];
  const { status, stdout, stderr } = launch(process.execPath, args, { env });
  expect({ status, stderr: `${stderr}` }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

/** The content of every file. Of the index it is the entries, since any read may refresh their times. */
function filesOf(dir) {
  const files = {};
  for (const name of fs.readdirSync(dir, { recursive: true })) {
    const path = `${dir}/${name}`;
    if (fs.statSync(path).isFile()) files[name] = fs.readFileSync(path, 'latin1');
  }
  const index = files['.git/index'];
  if (!index) return files;
  if (!listings.has(index)) listings.set(index, new Fixture(dir).git('ls-files', '--stage'));
  return { ...files, '.git/index': listings.get(index) };
}

const differences = (one, other) =>
  Object.keys({ ...one, ...other }).filter((name) => one[name] !== other[name]);
/** Its content depends on where the copy is, or on when it was made. */
const isOwnToCopy = (name) =>
  /\/(index|gitdir|\.git)$|\/logs\//.test(name) && name !== '.git/index';
const isObject = (name) => /objects\/(..\/[0-9a-f]{38}|pack\/pack-\w+\.(pack|idx))$/.test(name);
const isClear = (error, cause) => error?.name === 'GitError' && cause.test(error.message);

/** What was only in the work tree or in a stash, and is now in neither. */
function lostWork(fixture, files) {
  const stashes = (files['.git/logs/refs/stash'] ?? '').match(/(?<=^\w{40} )\w{40}/gm) ?? [];
  const commits = stashes.flatMap((stash) => [stash, `${stash}^3`]);
  const names = commits.flatMap((commit) =>
    ['edited', 'untracked', 'staged', 'stashed'].map((path) => `${commit}:${path}\n`),
  );
  const stashed = fixture.raw(['cat-file', '--batch'], { input: names.join('') });
  const held = [files.edited, files.untracked, files.staged, files.stashed, stashed].join('\n');
  const work = ['not saved\n', 'not tracked\n', '\nstaged\n', 'older\n', 'newer\n'];
  return work.filter((text) => !held.includes(text));
}

function expectReads({ value, error }) {
  expect(error ?? value).toEqual({
    status: ['worktreeModified'],
    patch: `${template.twin().raw(['diff', 'HEAD'])}`,
    history: template.lines('rev-list', 'main'),
  });
}

describe('a disk that fills at any write', () => {
  let outcomes;
  beforeAll(() => void (outcomes = attempts('full')));

  test.each(NAMES)('fails %s, and loses nothing', (name) => {
    const complete = outcomes[name].pop();
    expect(complete.error).toBeUndefined();
    expect(outcomes[name].length).toBeGreaterThan(0);
    const wanted = filesOf(complete.dir);
    const judged = new Set();
    const problems = outcomes[name].flatMap(({ dir, error }) => {
      const files = filesOf(dir);
      const isNew = (file) => !(file in original);
      const isStray = (file) =>
        isNew(file) && !(file in wanted) && !isObject(file) && !MERGING.test(file);
      const mayDiffer = (file) =>
        name in ATOMIC
          ? (isNew(file) && isObject(file)) || file === '.git/COMMIT_EDITMSG'
          : !isStray(file);
      const wrong = error
        ? differences(original, files).filter((file) => !mayDiffer(file))
        : differences(wanted, files).filter((file) => !isOwnToCopy(file));
      // Copies that came out the same need judging only once.
      const state = JSON.stringify(files);
      if (!judged.has(state)) new Fixture(dir).fsck();
      if (!judged.has(state) && !(name in ATOMIC)) wrong.push(...lostWork(new Fixture(dir), files));
      judged.add(state);
      if (error && !isClear(error, /No space left on device/i)) wrong.push(error);
      return wrong;
    });
    expect(problems).toEqual([]);
  });

  test('can still be read', () => expectReads(outcomes.read[0]));
});

describe.each(['read-only', 'read-only .git'])('a repository that is %s', (hardship) => {
  let outcomes;
  beforeAll(() => void (outcomes = attempts(hardship)));

  // These two write nothing in .git.
  const names = NAMES.filter((name) => hardship === 'read-only' || !/patch|clone/.test(name));
  test.each(names)('refuses %s, and no file changes', (name) => {
    const { dir, error } = outcomes[name];
    expect({ error, changed: differences(original, filesOf(dir)) }).toEqual({
      error: expect.objectContaining({
        name: 'GitError',
        message: expect.stringMatching(/Permission denied/i),
      }),
      changed: [],
    });
  });

  test('can be read', () => expectReads(outcomes.read));
});

describe.each(['deleted', 'deleted .git'])('an open repository that is %s', (hardship) => {
  let outcomes;
  beforeAll(() => void (outcomes = attempts(hardship)));

  test.each([...NAMES, 'read'])('refuses %s, and does not come back', (name) => {
    const { dir, error } = outcomes[name];
    expect(error).toMatchObject(gitError('GIT_ERROR', 'folder .* is gone'));
    expect(fs.existsSync(hardship === 'deleted' ? dir : `${dir}/.git`)).toBe(false);
    if (hardship === 'deleted') return;
    const changed = differences(original, filesOf(dir));
    expect(changed.filter((file) => !file.startsWith('.git/'))).toEqual([]);
  });
});
