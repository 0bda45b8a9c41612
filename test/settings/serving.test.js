// A served repository's settings, beside git's own server on a twin.
const fs = require('node:fs');
const { serve, tryGit } = require('../http/support.js');
const remote = require('../remote/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');

let work, theirs;
beforeAll(async () => {
  theirs = await remote.serve(startHttp());
  work = Fixture.init();
  work.commit({ a: 'a' });
  work.git('tag', '-a', '-m', 'One', 'v1');
});

/** Gives what `steps` sees of each server, once they have been found the same. */
async function compare(settings, steps, make = () => work.clone('--bare')) {
  const seen = [];
  for (const urlOf of [async (at) => (await serve(at)).url, (at) => theirs.url(at.dir)]) {
    const origin = make();
    for (const pair of Object.entries({ 'http.receivepack': 'true', ...settings }))
      origin.git('config', ...pair);
    seen.push(await steps(await urlOf(origin), origin));
  }
  expect(seen[0]).toEqual(seen[1]);
  return seen[0];
}

test.each([
  ['receive.advertiseAtomic', '--atomic'],
  ['receive.advertisePushOptions', '--push-option=x'],
])('%s', async (key, flag) => {
  const pushes = async (url) => (await tryGit(work, ['push', flag, url, 'main:new'])).status === 0;
  for (const isOn of [true, false])
    expect(await compare({ [key]: String(isOn) }, pushes)).toBe(isOn);
});

test.each([
  ['advertise', 'trunk'],
  ['allow', 'main'],
  ['ignore', 'main'],
])('lsrefs.unborn=%s', async (value, branch) => {
  const headOfClone = async (url) => (await remote.gitClone(url)).git('branch', '--show-current');
  expect(
    await compare({ 'lsrefs.unborn': value }, headOfClone, () =>
      Fixture.init('--bare', '-b', 'trunk'),
    ),
  ).toBe(branch);
});

test('uploadpack.hideRefs', async () => {
  const lists = async (url) => `${(await tryGit(work, ['ls-remote', url])).stdout}`;
  const settings = { 'uploadpack.hideRefs': 'refs/tags' };
  expect(await compare(settings, lists)).toMatch(/HEAD\n.*heads\/main\n$/);
});

test.each([
  ['0', true],
  ['often', false],
])('uploadpack.keepAlive=%s', async (value, isTaken) => {
  const clones = async (url) => (await tryGit(work, ['clone', url, tempDir()])).status === 0;
  expect(await compare({ 'uploadpack.keepAlive': value }, clones)).toBe(isTaken);
});

test('receive.updateServerInfo', async () => {
  const lists = async (url, origin) => {
    await tryGit(work, ['push', url, 'main:new']);
    const packs = fs
      .readdirSync(origin.path('objects/pack'))
      .filter((name) => name.endsWith('.pack'));
    return [origin.read('info/refs'), origin.read('objects/info/packs') === `P ${packs[0]}\n\n`];
  };
  expect(await compare({ 'receive.updateServerInfo': 'true' }, lists)).toEqual([
    expect.stringMatching(/heads\/new\n.*v1\n.*v1\^\{\}\n$/),
    true,
  ]);
});

test.each(['receive.unpackLimit', 'transfer.unpackLimit'])('%s keeps a small pack', async (key) => {
  const loose = async (url, origin) => {
    await tryGit(work, ['push', url, 'main']);
    return parseInt(origin.git('count-objects'));
  };
  expect(await compare({ [key]: '1' }, loose, () => Fixture.init('--bare'))).toBe(0);
});

test.each([
  [{ 'uploadpackfilter.allow': 'false' }, 'blob:none', false],
  [
    { 'uploadpackfilter.allow': 'false', 'uploadpackfilter.blob:none.allow': 'true' },
    'blob:none',
    true,
  ],
  [{ 'uploadpackfilter.tree.maxDepth': '1' }, 'tree:2', false],
])('%j and the filter %s', async (settings, filter, isTaken) => {
  const clones = async (url) =>
    (await tryGit(work, ['clone', '--bare', `--filter=${filter}`, url, tempDir()])).status === 0;
  expect(await compare({ 'uploadpack.allowFilter': 'true', ...settings }, clones)).toBe(isTaken);
});

test.each([
  ['receive.certNonceSeed', 'seed', 'push'],
  ['receive.procReceiveRefs', 'refs/for', 'push'],
  ['receive.shallowUpdate', 'true', 'push'],
  ['core.maxTreeDepth', '10', 'push'],
  ['uploadpack.packObjectsHook', 'cache', 'fetch'],
  ['GIT_NAMESPACE', 'one', 'fetch'],
])('%s is refused by name', async (key, value, command) => {
  const origin = work.clone('--bare');
  const { url, faults } = await serve(origin, {
    repo: await origin.open({ [key.includes('.') ? 'config' : 'env']: { [key]: value } }),
  });
  const client = work.clone('--depth=1');
  client.commit({ b: 'b' });
  expect((await tryGit(client, [command, url, 'main:new'])).status).not.toBe(0);
  await remote.until(() => faults.length > 0);
  expect(faults[0]).toMatchObject(gitError('GIT_EUNSUPPORTED', `${key} is set`));
  expect(origin.lines('branch', '--list', 'new')).toEqual([]);
});

test('receive.fsck.skipList lets a known unsound object in', async () => {
  const client = work.twin();
  const tree = client.git('rev-parse', 'HEAD^{tree}');
  const oid = client.store(
    'commit',
    `tree ${tree}\nauthor A 1 +0000\ncommitter A <a@b> 1 +0000\n\n`,
  );
  const settings = { 'receive.fsckObjects': 'true', 'receive.fsck.skipList': 'known' };
  const push = async (url, origin) => {
    const taken = [];
    for (const known of ['# None\n', `${oid}\n`]) {
      origin.write({ known });
      await tryGit(client, ['push', url, `${oid}:refs/heads/old`]);
      taken.push(origin.lines('for-each-ref', 'refs/heads/old').length);
    }
    return taken;
  };
  expect(await compare(settings, push)).toEqual([0, 1]);
});
