const { createHash } = require('node:crypto');
const fs = require('node:fs');
const forge = require('craggy/forge');
const { Fixture, closeLater, gitError, tempDir } = require('../../support/git.js');

const pointer = (digit) =>
  `version https://git-lfs.github.com/spec/v1\noid sha256:${digit.repeat(64)}\nsize ${digit}00\n`;
const lines = (word) => Array.from({ length: 20 }, (_, n) => `${word} ${n}\n`).join('');

let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({
    a: lines('a'),
    'm/[x]': 'x\n',
    'm/n/o': 'o\n',
    z: lines('z'),
    old: pointer('1'),
  });
  for (const name of ['1.10', '1.9', '1.09', '1.0', '1.00', '1.2-rc1', '1.2'])
    fixture.git('tag', `v${name}`);
  fixture.commit({
    a: `${lines('a')}-- more\t\n\nend`,
    bin: '\0one',
    new: pointer('2'),
    'm/[x]': 'y\n',
  });
  fixture.commit({ z: null, y: lines('z'), bin: '\0two', new: null, near: pointer('g') });
  fixture.clock += 60;
  fixture.git('tag', '-am', 'Two', 'v2', 'HEAD~2');
  repo = await fixture.open();
});

test('a folder has the sizes and last commits that git gives', async () => {
  for (const path of ['', 'm/']) {
    const { entries } = await forge.listDirectory(repo, 'HEAD', path, { foldersFirst: false });
    expect(entries.map((entry) => `${entry.oid} ${entry.size ?? '-'} ${entry.path}`)).toEqual(
      fixture.lines('ls-tree', '--format=%(objectname) %(objectsize) %(path)', 'HEAD', path || '.'),
    );
    for (const entry of entries) {
      expect(entry.lastCommit.oid).toBe(
        fixture.git('rev-list', '-1', 'HEAD', '--', `:(literal)${entry.path}`),
      );
    }
  }
  expect(
    await forge.listDirectory(repo, 'HEAD', 'm', { offset: 1, limit: 1, lastCommits: false }),
  ).toMatchObject({
    total: 2,
    entries: [{ name: '[x]', lastCommit: null }],
  });
  for (const path of ['a', 'nope'])
    expect(await forge.listDirectory(repo, 'HEAD', path)).toBeNull();
});

test.each(Object.entries({ name: 'refname', date: 'creatordate', version: 'version:refname' }))(
  'references by %s, in pages',
  async (sort, key) => {
    for (const reverse of [false, true]) {
      const rows = [];
      let after = null;
      do {
        const page = await forge.listRefs(repo, { sort, reverse, limit: 2, after });
        rows.push(...page.refs.map((ref) => `${ref.name} ${ref.targetId} ${ref.time / 1000}`));
        after = page.next;
      } while (after);
      const format = '--format=%(refname) %(objectname) %(creatordate:unix)';
      expect(rows).toEqual(
        fixture.lines('for-each-ref', format, `--sort=${reverse ? '-' : ''}${key}`),
      );
    }
    await expect(forge.listRefs(repo, { after: 'junk' })).rejects.toThrow('options.after');
  },
);

test('the paths that a commit or a range changed', async () => {
  const shown = async (...args) =>
    (await forge.changedPaths(repo, ...args).toArray()).map(
      (one) => `${one.status[0].toUpperCase()}\t${one.path}`,
    );
  const log = (...args) =>
    fixture.lines('log', '--format=', '--name-status', '--no-renames', ...args);
  expect(await shown('HEAD~2')).toEqual(log('-1', 'HEAD~2'));
  expect(await shown('v2..')).toEqual(log('v2..'));
  expect(await shown('HEAD', { hide: 'v2' })).toEqual(log('v2..'));
  expect(await shown('HEAD', { findRenames: true })).toContain('R\ty');
  expect(await shown('v2..', { maxFiles: 6, truncate: true })).toEqual(log('v2..').slice(0, 6));
  await expect(shown('v2..', { maxFiles: 6 })).rejects.toMatchObject(gitError('GIT_ELIMIT'));
});

test.each([true, false])("patch ids are git's, with stable %s", async (stable) => {
  const idOf = (...args) => {
    const input = fixture.raw([...args, '--full-index']);
    return fixture
      .raw(['patch-id', stable ? '--stable' : '--unstable'], { input })
      .toString()
      .slice(0, 40);
  };
  for (const commit of ['HEAD', 'HEAD~', 'HEAD~2']) {
    expect(await forge.patchId(repo, commit, { stable })).toBe(idOf('show', commit));
  }
  expect(await forge.patchId(repo, 'HEAD', { stable, base: 'v2' })).toBe(
    idOf('diff', 'v2', 'HEAD'),
  );
  expect(await forge.patchId(repo, 'HEAD', { stable, base: 'HEAD' })).toBeNull();
});

test('LFS pointers in a range, even those that it deletes again', async () => {
  const added = { blobId: fixture.git('rev-parse', 'HEAD~:new'), oid: '2'.repeat(64), size: 200 };
  expect(await forge.lfsPointers(repo, 'v2..HEAD').toArray()).toEqual([added]);
  expect(await forge.lfsPointers(repo, 'HEAD', { hide: 'v2' }).toArray()).toEqual([added]);
  expect(await forge.lfsPointers(repo, 'HEAD').toArray()).toHaveLength(2);
});

test('size and checksum, before and after packing', async () => {
  const twin = fixture.twin();
  const copy = await twin.open();
  const listing = twin.raw(['for-each-ref', '--format=%(objectname) %(refname)']);
  const checksum = createHash('sha256').update(listing).digest('hex');
  expect((await forge.repositorySize(copy)).looseObjects).toBe(parseInt(twin.git('count-objects')));
  twin.git('gc', '-q');
  const { packs, packBytes, bytes } = await forge.repositorySize(copy);
  expect(twin.git('count-objects', '-v')).toContain(
    `packs: ${packs}\nsize-pack: ${packBytes >> 10}\n`,
  );
  expect(bytes).toBeGreaterThan(packBytes);
  expect(await forge.refsChecksum(copy)).toBe(checksum);
  twin.git('branch', 'other');
  expect(await forge.refsChecksum(copy)).not.toBe(checksum);
});

test('forks of forks hold no objects, and git finds them sound', async () => {
  let last = repo;
  for (let count = 0; count < 8; count++)
    last = closeLater(await forge.fork(last, `${tempDir()}/fork.git`));
  const copy = new Fixture(last.path);
  expect(copy.attempt(['fsck', '--strict', '--no-dangling']).stderr.toString()).toBe('');
  expect(copy.git('show-ref', '--head')).toBe(fixture.git('show-ref', '--head'));
  expect(await forge.repositorySize(last)).toMatchObject({ looseObjects: 0, packs: 0 });
  expect(await last.walk().count()).toBe(3);
  await expect(forge.fork(repo, last.path)).rejects.toMatchObject(gitError('GIT_EEXISTS'));
  expect(fs.existsSync(`${last.path}packed-refs`)).toBe(true);
});
