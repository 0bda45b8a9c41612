// More references than cross to the addon in one piece.
const fs = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Repository } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');

const COUNT = 4200;

test('a fetch and a push among thousands of references', async () => {
  const origin = Fixture.init();
  origin.commit();
  const commit = (_, at) =>
    `commit refs/heads/line\ncommitter A <a> ${1_500_000_000 + at} +0000\ndata 0\n`;
  origin.raw(['fast-import', '--quiet'], { input: Array.from({ length: COUNT }, commit).join('') });
  const lines = origin.lines('rev-list', 'line').map((oid, at) => `${oid} refs/heads/b${at}\n`);
  origin.write({ '.git/packed-refs': lines.join('') });
  const clone = Fixture.init();
  clone.git('remote', 'add', 'origin', pathToFileURL(origin.dir).href);
  const repo = await clone.open();
  const tips = (fixture, folder) => fixture.lines('for-each-ref', '--format=%(objectname)', folder);

  expect((await repo.fetch()).updates).toHaveLength(COUNT + 2);
  expect(tips(clone, 'refs/remotes/origin/b*')).toEqual(tips(origin, 'refs/heads/b*'));

  const [oldOid, newOid] = [origin.git('rev-parse', 'main'), origin.commit()];
  expect(await repo.fetch()).toMatchObject({
    receivedObjects: origin.lines('rev-list', '--objects', 'main^!').length,
    updates: [{ ref: 'refs/remotes/origin/main', oldOid, newOid, status: 'fast-forward' }],
  });
  const fetchHead = clone.read('.git/FETCH_HEAD');
  clone.git('fetch', '-q');
  expect(fetchHead).toBe(clone.read('.git/FETCH_HEAD'));

  const pushed = clone.git('commit-tree', '-m', 'm', '-p', 'origin/line', 'origin/line^{tree}');
  await repo.push('origin', `${pushed}:refs/heads/line`);
  expect(origin.git('rev-parse', 'line')).toBe(pushed);
  origin.git('fsck', '--connectivity-only');
});

test.each([false, true])(
  "a clone's references are stored as git's are (bare: %s)",
  async (bare) => {
    const origin = Fixture.init();
    origin.commit();
    origin.git('branch', 'topic/one');
    origin.git('tag', 'light');
    origin.git('tag', '-m', 'note', 'annotated');
    const [ours, theirs] = [`${tempDir()}/clone`, `${tempDir()}/clone`];
    await (await Repository.cloneAt(origin.dir, ours, { bare, refFormat: 'files' })).close();
    origin.git(
      'clone',
      '-q',
      '--ref-format=files',
      ...(bare ? ['--bare'] : []),
      origin.dir,
      theirs,
    );

    const stored = (folder) => {
      const gitDir = bare ? folder : `${folder}/.git`;
      const files = fs
        .readdirSync(gitDir, { recursive: true })
        .filter((name) => /^(refs|logs)\b/.test(name) && fs.statSync(`${gitDir}/${name}`).isFile());
      return { files: files.sort(), packed: fs.readFileSync(`${gitDir}/packed-refs`, 'utf8') };
    };
    expect(stored(ours)).toEqual(stored(theirs));
  },
);
