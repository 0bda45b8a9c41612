// core.precomposeUnicode. Only the git of macOS obeys it, so git has a clone in which every name is
// composed, and craggy one in which they are written, and given, with their accents apart.
const { Repository } = require('craggy');
const { optimize } = require('craggy/forge');
const { Fixture, closeLater, tempDir } = require('../support/git.js');
const { filesIn, staged } = require('../staging/support.js');
const { gitStatusOf, origin, statusOf } = require('./support.js');

const apart = (text) => text.normalize('NFD');
const eachApart = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [apart(name), content]));

const FILES = { café: 'one\n', 'Über/naïve': 'two\n', '.gitignore': 'bücher/\n*.é\n' };
const EDITS = { café: 'edited\n', 'Über/né': 'new\n', 'été/한글': '', 'bücher/a': '', 'x.é': '' };

async function twins() {
  const source = origin(FILES, { ...FILES, 'Über/naïve': 'changed\n' });
  const [ours, theirs] = [source.clone(), source.clone()];
  ours.git('config', 'core.precomposeUnicode', 'true');
  ours.write({ Über: null }).write(eachApart({ ...FILES, ...EDITS }));
  ours.git('branch', '--no-track', apart('côté'), 'origin/topic');
  theirs.write(EDITS).git('branch', '--no-track', 'côté', 'origin/topic');
  return { source, ours, theirs, repo: await ours.open() };
}

async function expectSame({ ours, theirs, repo }) {
  const files = (fixture) =>
    Object.entries(filesIn(fixture.dir))
      .map((pair) => pair.join(' ').normalize())
      .sort();
  expect({
    status: await statusOf(repo, { untracked: 'all' }),
    index: staged(ours),
    files: files(ours),
    head: ours.read('.git/HEAD'),
    refs: await repo.references.names(),
  }).toEqual({
    status: gitStatusOf(theirs, '-uall'),
    index: staged(theirs),
    files: files(theirs),
    head: theirs.read('.git/HEAD'),
    refs: theirs.lines('for-each-ref', '--format=%(refname)'),
  });
}

test('init sets core.precomposeUnicode, unless the user has', async () => {
  const settingAfterInit = async (options) => {
    const fixture = new Fixture(tempDir());
    closeLater(await Repository.initAt(fixture.dir, options));
    return `${fixture.attempt(['config', '--local', 'core.precomposeUnicode']).stdout}`;
  };
  expect(await settingAfterInit()).toBe('true\n');
  expect(await settingAfterInit({ config: { 'core.precomposeUnicode': 'false' } })).toBe('');
});

const onIndex = (change) => async (repo, name) => {
  const index = await repo.index();
  await change(index, name);
  await index.write();
};

test.each([
  ['add', '.', (repo, path) => repo.add(path)],
  ['add', 'café', (repo, path) => repo.add(path)],
  ['add', 'Über/n*é', (repo, path) => repo.add(path)],
  ['add', 'été/한글', onIndex((index, path) => index.add(path))],
  ['add', 'été', onIndex((index, path) => index.addAll(path))],
  ['update-index --force-remove', 'café', onIndex((index, path) => index.remove(path))],
  ['restore', 'café', (repo, path) => repo.restore(path)],
  ['reset origin/topic --', 'Über', (repo, path) => repo.resetPath(path, 'origin/topic')],
  ['reset --hard', 'côté', (repo, name) => repo.reset(name, 'hard')],
  ['switch', 'côté', (repo, name) => repo.switch(name)],
  ['switch -c', 'né', (repo, name) => repo.switch(name, { create: true })],
  ['checkout', 'côté', (repo, name) => repo.checkout(name)],
  ['merge', 'côté', (repo, name) => repo.merge(name)],
  ['branch -D', 'côté', (repo, name) => repo.branches.delete(name)],
  ['branch -m main', 'né', (repo, name) => repo.branches.rename('main', name)],
  ['tag', 'né', (repo, name) => repo.tags.create(name, 'HEAD')],
  ['fetch origin', 'main:refs/heads/né', (repo, refspecs) => repo.fetch('origin', { refspecs })],
  ['stash', '-u', (repo) => repo.stashes.save({ includeUntracked: true })],
])('%s %s', async (words, name, call) => {
  const all = await twins();
  await call(all.repo, apart(name));
  all.theirs.git(...words.split(' '), name);
  await expectSame(all);
});

test('questions take decomposed names, also of packed references', async () => {
  const { ours, theirs, repo } = await twins();
  await optimize(repo);
  expect(ours.read('.git/packed-refs')).toContain('refs/heads/côté\n');
  const [branch, path] = ['côté', 'Über/naïve'];
  expect(await repo.revParseOid(apart(`${branch}:${path}`))).toBe(
    theirs.git('rev-parse', `${branch}:${path}`),
  );
  const log = await repo.walk(apart(branch), { paths: [apart(path)] }).toArray();
  expect(log.map(({ oid }) => oid)).toEqual(theirs.lines('rev-list', branch, '--', path));
  expect(await statusOf(repo, { paths: [apart('Über')] })).toEqual(gitStatusOf(theirs, 'Über'));
  expect(await repo.isPathIgnored(apart('x.é'))).toBe(theirs.git('check-ignore', 'x.é') !== '');
});

test('a push sends the composed name', async () => {
  const { source, repo } = await twins();
  await repo.push('origin', apart('côté'));
  expect(source.lines('for-each-ref', '--format=%(refname)')).toContain('refs/heads/côté');
});

test('a reference that is stored decomposed can still be deleted', async () => {
  const { ours, repo } = await twins();
  const name = apart('refs/tags/né');
  ours.write({ '.git/packed-refs': `${ours.git('rev-parse', 'HEAD')} ${name}\n` });
  await repo.references.delete(name);
  expect(ours.lines('tag')).toEqual([]);
});

test('without the setting, names stay as they are', async () => {
  const { ours, repo } = await twins();
  ours.git('config', 'core.precomposeUnicode', 'false');
  expect(await statusOf(repo)).toEqual(gitStatusOf(ours));
  const names = await repo.references.names();
  expect(names).toEqual(ours.lines('for-each-ref', '--format=%(refname)'));
});

test('of two spellings in a clone, the last stays', async () => {
  const source = origin({ [apart('é')]: 'first', é: 'later' });
  const dir = tempDir();
  closeLater(await Repository.cloneAt(source.dir, dir));
  expect(filesIn(dir)).toEqual(filesIn(source.clone().dir));
});
