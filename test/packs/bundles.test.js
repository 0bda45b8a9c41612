const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { pipeline } = require('node:stream/promises');
const { createBundle, readBundle, verifyBundle } = require('craggy/forge');
const { clone, gitClone, makeOrigin, packFiles, refsOf, stateOf } = require('../remote/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { flipByte } = require('./support.js');

let origin, repo, whole, partial;
beforeAll(async () => {
  origin = makeOrigin();
  repo = await origin.open();
  whole = gitBundle('--all');
  partial = gitBundle('main~1..main');
});

function gitBundle(...args) {
  const path = `${tempDir()}/git.bundle`;
  const flags = args.filter((arg) => arg.startsWith('--version'));
  origin.git('bundle', 'create', '-q', ...flags, path, ...args.slice(flags.length));
  return path;
}

async function bundle(options, from = repo) {
  const path = `${tempDir()}/craggy.bundle`;
  await pipeline(createBundle(from, options), fs.createWriteStream(path));
  return path;
}

function fileOf(...parts) {
  const path = `${tempDir()}/made.bundle`;
  fs.writeFileSync(path, Buffer.concat(parts.map((part) => Buffer.from(part))));
  return path;
}

const headerOf = (path) => fs.readFileSync(path, 'latin1').split('\n\n')[0].split('\n');

/** A repository that has `main` up to here. */
function receiverAt(revision) {
  const receiver = Fixture.init('--bare');
  origin.git('push', '-q', receiver.dir, `${revision}:refs/heads/main`);
  return receiver;
}

describe('createBundle', () => {
  test.each([
    [{}, ['--all']],
    [{ version: 3 }, ['--version=3', '--all']],
    [{ references: ['main', 'v1', 'HEAD'] }, ['main', 'v1', 'HEAD']],
    [{ references: ['main', 'topic'], hide: 'v1' }, ['main', 'topic', '^v1^{}']],
    [{ hide: ['main', 'topic~1'] }, ['--all', '^main', '^topic~1']],
  ])("with %j has git's header, and a pack that git takes", async (options, args) => {
    const path = await bundle(options);
    expect(headerOf(path).sort()).toEqual(expect.arrayContaining(headerOf(gitBundle(...args))));
    expect(headerOf(path).filter((line) => line[0] !== '-')).toEqual(
      headerOf(gitBundle(...args)).filter((line) => line[0] !== '-'),
    );
    const receiver = options.hide ? receiverAt('main') : Fixture.init('--bare');
    receiver.git('bundle', 'verify', path);
    receiver.git('fetch', '-q', path, '+refs/*:refs/*');
    receiver.fsck();
  });

  test('git clones it as it clones the repository', async () => {
    const copy = await gitClone(await bundle(), '--mirror');
    expect(refsOf(copy)).toEqual(refsOf(origin));
  });

  test('reports its phases, and the size of its pack', async () => {
    const states = [];
    const path = await bundle({ onProgress: (state) => states.push(state) });
    expect([...new Set(states.map(({ phase }) => phase))]).toEqual([
      'counting',
      'compressing',
      'writing',
    ]);
    const total = origin.lines('rev-list', '--objects', '--all').length;
    const bytes = fs.statSync(path).size - headerOf(path).join('\n').length - 2;
    expect(states.at(-1)).toEqual({ phase: 'writing', current: total, total, bytes });
  });

  test('what cannot be bundled fails before the first byte', async () => {
    const shallow = await origin.clone('--depth=1').open();
    const empty = await Fixture.init().open();
    for (const [from, options, error] of [
      [repo, { references: ['none'] }, gitError('GIT_ENOTFOUND', "'none'")],
      [repo, { hide: 'none' }, gitError('GIT_ENOTFOUND', 'none')],
      [repo, { references: ['main'], hide: 'main' }, gitError('GIT_EINVALID', 'empty')],
      [empty, {}, gitError('GIT_EINVALID', 'empty')],
      [shallow, {}, gitError('GIT_ENOTFOUND', 'shallow')],
      [repo, { signal: AbortSignal.abort() }, { name: 'AbortError' }],
    ]) {
      await expect(createBundle(from, options).iterator().next()).rejects.toMatchObject(error);
    }
    expect(() => createBundle(repo, { refs: [] })).toThrow(/refs/);
  });
});

describe('reading', () => {
  test('readBundle gives what git lists', async () => {
    const { references } = await readBundle(whole);
    expect(references.map(({ oid, name }) => `${oid} ${name}`)).toEqual(
      origin.lines('bundle', 'list-heads', whole),
    );
    const [oid, parent] = origin.lines('rev-parse', 'main', 'main~1');
    expect(await readBundle(partial)).toEqual({
      version: 2,
      objectFormat: 'sha1',
      references: [{ name: 'refs/heads/main', oid }],
      prerequisites: [{ oid: parent, comment: 'Change a.txt' }],
      filter: null,
    });
  });

  test.each([[{}], [{ mirror: true }]])("a clone with %j is git's", async (options) => {
    const flags = options.mirror ? ['--mirror'] : [];
    expect(stateOf(await clone(whole, options))).toEqual(stateOf(await gitClone(whole, ...flags)));
  });

  test('a fetch completes a thin bundle', async () => {
    const receiver = receiverAt('main~1');
    const taker = await receiver.open();
    await verifyBundle(taker, partial);
    await taker.fetch(partial, { refspecs: ['main:main'] });
    expect(receiver.git('rev-parse', 'main')).toBe(origin.git('rev-parse', 'main'));
    receiver.fsck();
  });

  test('an absent prerequisite is named', async () => {
    const taker = await receiverAt('main~2').open();
    const error = gitError('GIT_ENOTFOUND', origin.git('rev-parse', 'main~1'));
    await expect(verifyBundle(taker, partial)).rejects.toMatchObject(error);
    await expect(taker.fetch(partial, { refspecs: ['main:main'] })).rejects.toMatchObject(error);
  });

  test('a damaged or cut pack is refused, and leaves nothing', async () => {
    const bytes = fs.readFileSync(whole);
    const damaged = fileOf(bytes);
    flipByte(damaged, bytes.length - 100);
    const receiver = Fixture.init('--bare');
    const taker = await receiver.open();
    const start = bytes.indexOf('PACK');
    const cuts = [start, start + 20, -1].map((end) => fileOf(bytes.subarray(0, end)));
    for (const path of [damaged, ...cuts]) {
      await expect(verifyBundle(taker, path)).rejects.toMatchObject(gitError('GIT_EINVALID'));
      await expect(taker.fetch(path, { refspecs: ['main:main'] })).rejects.toThrow(/pack/);
    }
    expect([refsOf(receiver), packFiles(receiver)]).toEqual([[], []]);
  });

  test.each([
    ['', 'GIT_EINVALID', 'does not start'],
    ['# v2 git bundle\n', 'GIT_EINVALID', 'cut short'],
    ['# v2 git bundle\nabc refs/heads/main\n\n', 'GIT_EINVALID', 'malformed line "abc'],
    ['# v4 git bundle\n\n', 'GIT_EUNSUPPORTED', 'version 4'],
    ['# v3 git bundle\n@object-format=md5\n\n', 'GIT_EUNSUPPORTED', 'md5'],
  ])('the header %j is refused', async (text, code, message) => {
    await expect(readBundle(fileOf(text))).rejects.toMatchObject(gitError(code, message));
  });

  test('so are no file, a folder, an endless line, a depth and a filter', async () => {
    await expect(readBundle(`${whole}.none`)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    await expect(readBundle(tempDir())).rejects.toMatchObject(gitError('GIT_EINVALID'));
    await expect(readBundle(fileOf('# v2 git bundle\n', Buffer.alloc(2 << 20)))).rejects.toThrow(
      /too long/,
    );
    await expect(clone(whole, { depth: 1 })).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED'));
    const filtered = gitBundle('--all', '--filter=blob:none');
    expect((await readBundle(filtered)).filter).toBe('blob:none');
    await expect(clone(filtered)).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', 'blob:none'));
  });

  test('and so are a header that would fill the heap, and a checksum of no pack', async () => {
    const path = fileOf('# v2 git bundle\n');
    const lines = Buffer.from(`-${'1'.repeat(40)} ${'x'.repeat(32_726)}\n`.repeat(32));
    for (let megabytes = 0; megabytes <= 128; megabytes++) fs.appendFileSync(path, lines);
    await expect(readBundle(path)).rejects.toMatchObject(gitError('GIT_ELIMIT', 'header'));
    const hollow = fileOf('# v2 git bundle\n\n', createHash('sha1').digest());
    await expect(verifyBundle(repo, hollow)).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'no pack'),
    );
  });

  test('a reference to an object that the pack lacks is refused', async () => {
    const bytes = fs.readFileSync(whole);
    const lost = `${'1'.repeat(40)} refs/heads/lost\n`;
    await expect(clone(fileOf(bytes.subarray(0, 16), lost, bytes.subarray(16)))).rejects.toThrow(
      '1'.repeat(40),
    );
  });

  test('a name that is no reference never reaches the disk', async () => {
    const bytes = fs.readFileSync(whole);
    const odd = `${origin.git('rev-parse', 'main')} refs/heads/../../../odd\n`;
    const copy = await clone(fileOf(bytes.subarray(0, 16), odd, bytes.subarray(16)), {
      mirror: true,
    });
    expect(refsOf(copy)).toEqual(refsOf(origin));
  });
});
