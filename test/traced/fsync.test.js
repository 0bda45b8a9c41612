const fs = require('node:fs');
const { dirname } = require('node:path');
const { Fixture, tempDir } = require('../support/git.js');
const { eventsOf } = require('./support.js');

const FORGE = require.resolve('craggy/forge');

const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => `${entry.parentPath ?? entry.path}/${entry.name}`);

/** What a loss of power after these events could take of these files: content, or a name above. */
function atRisk(events, files, root) {
  return files.flatMap((file) => {
    const named = events.findLastIndex(({ to }) => to === file);
    const isSynced = (path, since) => events.slice(since).some(({ synced }) => synced === path);
    const risks =
      isSynced(file, 0) || (named >= 0 && isSynced(events[named].from, 0)) ? [] : [file];
    if (!isSynced(dirname(file), named + 1)) risks.push(`the name of ${file}`);
    for (let above = dirname(dirname(file)); above.startsWith(root); above = dirname(above)) {
      if (!isSynced(above, 0)) risks.push(`${above}, above ${file}`);
    }
    return risks;
  });
}

function before(events, isWanted) {
  expect(events.some(isWanted)).toBe(true);
  return events.slice(0, events.findIndex(isWanted));
}

/** Objects, then references, then the call resolves. */
function expectDurable(events, gitDir, old, root = gitDir) {
  const made = (folder) => filesIn(`${gitDir}/${folder}`).filter((file) => !old.includes(file));
  const packed = `${gitDir}/packed-refs`;
  const isRef = ({ to }) =>
    to === packed || (to?.startsWith(`${gitDir}/refs/`) && !to.endsWith('.lock'));
  const [objects, refs] = [made('objects'), made('refs')];
  if (events.some(({ to }) => to === packed)) refs.push(packed);
  expect(Math.min(objects.length, refs.length)).toBeGreaterThan(0);
  expect(atRisk(before(events, isRef), objects, root)).toEqual([]);
  const resolved = before(events, ({ said }) => said === 'resolved');
  expect(atRisk(resolved, refs, root)).toEqual([]);
}

let origin;
beforeAll(() => {
  origin = Fixture.init();
  origin.commit({ 'a/b': '1\n' });
});

const commit = async ({ Repository }, forge, dir, options) => {
  const { commitFiles } = require(forge);
  const content = require('node:stream').Readable.from(['streamed']);
  await commitFiles(await Repository.open(dir, options), {
    branch: 'new/topic',
    startPoint: 'main',
    message: 'Add',
    actions: [
      { action: 'create', path: 'a/c', content: 'inline' },
      { action: 'create', path: 'd', content },
    ],
  });
  console.log('resolved');
};

test('commitFiles syncs its objects, then its branch, and then resolves', () => {
  const fixture = origin.clone('--bare');
  const old = filesIn(fixture.dir);
  const events = eventsOf(commit, FORGE, fixture.dir, { fsync: true });
  expectDurable(events, fixture.dir, old);
  fixture.fsck();
});

test.each([{ 'core.fsync': 'pack, committed' }, { 'core.fsyncObjectFiles': true }])(
  'so it does under %j',
  (config) => {
    const fixture = origin.clone('--bare');
    const old = filesIn(fixture.dir);
    expectDurable(eventsOf(commit, FORGE, fixture.dir, { config }), fixture.dir, old);
  },
);

test('nothing is synced unless that is asked for', () => {
  const events = eventsOf(commit, FORGE, origin.clone('--bare').dir, {});
  expect(events.filter(({ synced }) => synced)).toEqual([]);
  expect(events.at(-1).said).toBe('resolved');
});

test('so does a fetch into a repository that initAt has made', () => {
  const root = tempDir();
  const dir = `${root}/above/new.git`;
  const body = async ({ Repository }, dir, url) => {
    const repo = await Repository.initAt(dir, { bare: true, fsync: true });
    console.log('made');
    await repo.fetch(url, { refspecs: 'main:main' });
    console.log('resolved');
  };
  const events = eventsOf(body, dir, `file://${origin.dir}`);
  const made = before(events, ({ said }) => said === 'made');
  expect(atRisk(made, [`${dir}/HEAD`, `${dir}/config`], root)).toEqual([]);
  expectDurable(events, dir, []);
});

test.each(['file://', ''])('and a clone of %sFOLDER', (scheme) => {
  const root = tempDir();
  const dir = `${root}/new.git`;
  const body = async ({ Repository }, url, dir) => {
    await Repository.cloneAt(url, dir, { mirror: true, fsync: true });
    console.log('resolved');
  };
  const events = eventsOf(body, scheme + origin.dir, dir);
  expectDurable(events, dir, [], root);
  expect(atRisk(events, [`${dir}/HEAD`, `${dir}/config`], root)).toEqual([]);
  new Fixture(dir).fsck();
});

test('a fork is on the disk when it resolves', () => {
  const root = tempDir();
  const body = async ({ Repository }, forge, from, to) => {
    await require(forge).fork(await Repository.open(from), to, { fsync: true });
    console.log('resolved');
  };
  const events = eventsOf(body, FORGE, origin.dir, `${root}/fork.git`);
  const resolved = before(events, ({ said }) => said === 'resolved');
  expect(atRisk(resolved, filesIn(root), root)).toEqual([]);
});

test('core.fsync=index syncs the index before it takes its name', () => {
  const fixture = origin.clone().write({ new: 'new' });
  const add = async ({ Repository }, dir) => {
    await (await Repository.open(dir, { config: { 'core.fsync': 'index' } })).add('new');
  };
  const index = fixture.path('.git/index');
  const earlier = before(eventsOf(add, fixture.dir), ({ to }) => to === index);
  expect(earlier.flatMap(({ synced }) => synced ?? [])).toEqual([`${index}.lock`]);
});
