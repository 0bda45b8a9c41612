const { Fixture, gitError } = require('../support/git.js');
const { blamedLines, gitBlame } = require('../support/histories.js');

const textconv = true;
let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.git('config', 'diff.shout.textconv', "tr 'a-z\\000' 'A-Z\\n' <");
  fixture.commit({
    '.gitattributes': '*.bin diff=shout\n',
    "it's.bin": 'one\0two\0',
    'same.bin': 'same\n',
    'gone.bin': 'gone\0',
    plain: 'a\n',
  });
  fixture.commit({
    "it's.bin": 'one\0two\0three\0',
    'same.bin': 'SAME\n',
    'gone.bin': null,
    'new.bin': 'new\0',
    plain: 'b\n',
  });
  fixture.write({ "it's.bin": 'zero\0one\0two\0three\0' });
  repo = await fixture.open({ trusted: true });
});

const gitDiff = (...args) => fixture.raw(['diff', ...args]).toString();

test('a diff is converted on request, but for its counts', async () => {
  const diff = await repo.diff('HEAD~', 'HEAD', { textconv });
  expect(await diff.patch()).toBe(gitDiff('HEAD~', 'HEAD'));
  expect(await diff.patch({ wordDiff: 'plain' })).toBe(gitDiff('--word-diff', 'HEAD~', 'HEAD'));
  expect(await (await repo.diffWorkdir('HEAD', { textconv })).patch()).toBe(gitDiff('HEAD'));
  const stored = await repo.diff('HEAD~', 'HEAD');
  expect(await stored.patch()).toBe(gitDiff('--no-textconv', 'HEAD~', 'HEAD'));
  expect(await diff.stat()).toEqual(await stored.stat());
});

test('what is applied or staged is never converted', async () => {
  const diff = await repo.diff('HEAD~', 'HEAD', { textconv });
  expect(await repo.applyToTree(diff, 'HEAD~')).toBe(fixture.git('rev-parse', 'HEAD^{tree}'));
  const [patch] = await (await repo.diffWorkdir('HEAD', { textconv })).patches().toArray();
  expect(patch.delta.isConverted).toBe(true);
  await expect(repo.stageHunks(patch.hunks)).rejects.toMatchObject(
    gitError('GIT_EINVALID', /textconv/),
  );
});

test('blame and the pickaxe', async () => {
  const blame = await repo.blame("it's.bin", { textconv });
  expect(blamedLines(blame)).toEqual(gitBlame(fixture, 'HEAD', '--', "it's.bin"));
  expect(blame.count).toBe(2);
  for (const [options, ...flags] of [
    [{ pickaxe: 'THREE' }, '-STHREE'],
    [{ pickaxe: /^TWO$/ }, '-G^TWO$'],
    [{ pickaxe: 'three', textconv: false }, '-Sthree', '--no-textconv'],
  ]) {
    expect(await repo.walk('HEAD', options).oids().toArray()).toEqual([
      fixture.git('log', '--format=%H', ...flags),
    ]);
  }
});

test('the program needs trust, and its failure is told', async () => {
  const stranger = await fixture.open();
  const untrusted = gitError('GIT_EUNTRUSTED', /diff\.shout\.textconv/);
  const patchIn = async (opened) => (await opened.diff('HEAD~', 'HEAD', { textconv })).patch();
  await expect(patchIn(stranger)).rejects.toMatchObject(untrusted);
  await expect(stranger.blame('new.bin', { textconv })).rejects.toMatchObject(untrusted);
  await expect(stranger.walk('HEAD', { pickaxe: 'x' }).count()).rejects.toMatchObject(untrusted);
  const config = { 'diff.shout.textconv': 'echo no luck >&2; false' };
  await expect(patchIn(await fixture.open({ config }))).rejects.toMatchObject(
    gitError('GIT_ERROR', /gone\.bin.*no luck/),
  );
});
