// The settings that change a diff, a mail and blame.
const { Commit, Patch } = require('craggy');
const { changedPaths, patchId } = require('craggy/forge');
const { Fixture, gitError } = require('../support/git.js');
const { flagsOf } = require('../support/settings.js');

/** Texts in which lines repeat, so that the algorithms and the indent heuristic disagree. */
function sourceTexts(seed, files) {
  const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
  const shapes = [
    () => ['', `int f${random(9)}()`, '{', `\tcall(${random(4)});`, '}'],
    () => [`\tif (x${random(3)}) {`, '\t\treturn;', '\t}', ''],
    () => [`${' '.repeat(random(3))}word ${random(30)}${' '.repeat(random(2))}`],
    () => [''],
  ];
  const piece = () => shapes[random(shapes.length)]();
  const edited = (lines) =>
    lines.flatMap((line) => [[], piece(), [line, ...piece()], [` ${line}`]][random(24)] ?? [line]);
  const versions = [{}, {}, {}];
  for (let file = 0; file < files; file++) {
    let lines = Array.from({ length: 25 }, piece).flat();
    for (const version of versions) {
      version[`src/${file}.${file % 2 ? 'c' : 'txt'}`] = lines.join('\n') + (random(6) ? '\n' : '');
      lines = edited(lines);
    }
  }
  return versions;
}

let fixture;
beforeAll(() => {
  fixture = Fixture.init();
  const [first, second, third] = sourceTexts(7, 40);
  const link = (digit) => [
    'update-index',
    '--add',
    '--cacheinfo',
    `160000,${digit.repeat(40)},sub`,
  ];
  fixture.write({ 'sub/.keep': '', 'sub/.gitignore': '*' }).git(...link('1'));
  fixture.commit({ ...first, '.gitattributes': 'src/* diff=mine\n', é: '1\n' });
  fixture.git(...link('2'));
  fixture.commit({ ...second, é: '2\n' }, 'Second');
  fixture.write({ 'src/0.txt': third['src/0.txt'] }).git('add', 'src');
  fixture.write({ 'src/1.c': third['src/1.c'], '.git/order': '# First\n*.txt\n\nsrc/3*\nsub\n' });
});

const gitDiff = (config, ...args) =>
  fixture.raw([...flagsOf(config), 'diff', '--no-renames', ...args]).toString();
const histogram = { 'diff.algorithm': 'Histogram' };

test.each([
  { 'diff.algorithm': 'patience' },
  histogram,
  { ...histogram, 'diff.indentHeuristic': false },
  { ...histogram, 'diff.context': 0 },
  { ...histogram, 'diff.interHunkContext': 4, 'diff.mine.xfuncname': '^\t(if .*) \\{$' },
  { 'diff.mine.algorithm': 'histogram' },
  { 'diff.mine.binary': true },
  { 'diff.indentHeuristic': false },
  { 'diff.context': 1 },
  { 'diff.interHunkContext': 5 },
  { 'diff.noPrefix': true, 'diff.mnemonicPrefix': true },
  { 'diff.srcPrefix': 'old:', 'diff.dstPrefix': 'new/' },
  { 'diff.suppressBlankEmpty': true },
  { 'diff.orderFile': '.git/order' },
  { 'diff.ignoreSubmodules': 'all' },
  { 'core.bigFileThreshold': 350 },
  { 'core.quotePath': false },
])('%j changes a diff as in git', async (config) => {
  const diff = await (await fixture.open({ config })).diff('HEAD~', 'HEAD');
  const expected = gitDiff(config, 'HEAD~', 'HEAD');
  expect(expected).not.toBe(gitDiff({}, 'HEAD~', 'HEAD'));
  expect(await diff.patch()).toBe(expected);
  await diff.findSimilar({ renames: false });
  expect(await diff.patch()).toBe(expected);
  const added = expected.match(/^\+(?!\+\+ )/gm).length;
  expect((await diff.stat()).additions).toBe(added);
});

test.each([
  [{}],
  [{ ignoreWhitespace: true }, '-w'],
  [{ ignoreWhitespaceChange: true }, '-b'],
  [{ ignoreWhitespaceEol: true }, '--ignore-space-at-eol'],
  [{ ignoreBlankLines: true }, '--ignore-blank-lines'],
  [{ reverse: true }, '-R'],
])('the histogram option with %j', async (options, ...flags) => {
  const repo = await fixture.open({ config: { 'diff.mine.algorithm': 'patience' } });
  const diff = await repo.diff('HEAD~', 'HEAD', { histogram: true, ...options });
  expect(await diff.patch()).toBe(gitDiff({}, '--histogram', ...flags, 'HEAD~', 'HEAD'));
});

test('the histogram option needs no repository, and gives offsets', async () => {
  const [a, b] = ['HEAD~', 'HEAD'].map((at) => fixture.raw(['show', `${at}:src/2.txt`]).toString());
  const patch = await Patch.fromStrings(a, b, { histogram: true });
  const expected = gitDiff({}, '--histogram', 'HEAD~', 'HEAD', '--', 'src/2.txt');
  expect(patch.hunks.join('')).toBe(expected.slice(expected.indexOf('@@')));
  for (const line of patch.hunks.flatMap((hunk) => hunk.lines).filter((one) => one.isAddition)) {
    expect(b.startsWith(line.content, line.contentOffset)).toBe(true);
  }
});

test('diff.mnemonicPrefix names the sides, and options beat settings', async () => {
  const config = { 'diff.mnemonicPrefix': true, 'diff.context': 1, ...histogram };
  const repo = await fixture.open({ config });
  const index = await repo.index();
  for (const [diff, ...args] of [
    [await index.diff()],
    [await index.diff('HEAD'), '--cached', '-R'],
    [await repo.diffWorkdir(), 'HEAD'],
    [await repo.diff('HEAD~', 'HEAD'), 'HEAD~', 'HEAD'],
    [
      await index.diff({ contextLines: 2, histogram: false, oldPrefix: 'x' }),
      '-U2',
      '--diff-algorithm=myers',
      '--src-prefix=x/',
    ],
  ]) {
    expect(await diff.patch()).toBe(gitDiff(config, ...args));
  }
});

test('GIT_DIFF_OPTS sets the context', async () => {
  const env = { GIT_DIFF_OPTS: '-u7' };
  const repo = await fixture.open({ env: { ...process.env, ...env } });
  expect(await (await repo.diffWorkdir()).patch()).toBe(
    `${fixture.raw(['diff', 'HEAD'], { env })}`,
  );
});

test('a diff still applies whatever its settings, and plumbing is not changed by them', async () => {
  const config = {
    ...histogram,
    'diff.noPrefix': true,
    'diff.context': 0,
    'diff.suppressBlankEmpty': true,
    'diff.orderFile': '.git/order',
  };
  const [repo, plain] = [await fixture.open({ config }), await fixture.open()];
  const diff = await repo.diff('HEAD~', 'HEAD');
  const tree = fixture.git('rev-parse', 'HEAD^{tree}');
  expect(await repo.applyToTree(diff, 'HEAD~')).toBe(tree);
  expect(await repo.applyToTree(diff, 'HEAD~', { hunkCallback: () => true })).toBe(tree);
  expect(await patchId(repo, 'HEAD')).toBe(await patchId(plain, 'HEAD'));
  expect(await changedPaths(repo, 'HEAD').toArray()).toEqual(
    await changedPaths(plain, 'HEAD').toArray(),
  );
});

test.each([
  [{ 'diff.context': -1 }, 'GIT_EINVALID'],
  [{ 'diff.algorithm': 'quick' }, 'GIT_EINVALID'],
  [{ 'diff.orderFile': 'absent' }, 'GIT_ENOTFOUND'],
])('%j is refused by name, as by git', async (config, code) => {
  expect(() => gitDiff(config, 'HEAD~', 'HEAD')).toThrow();
  const repo = await fixture.open({ config });
  await expect(repo.diff('HEAD~', 'HEAD').then((diff) => diff.patch())).rejects.toMatchObject(
    gitError(code, new RegExp(Object.keys(config)[0], 'i')),
  );
});

test.each([
  { 'format.subjectPrefix': 'RFC v2', 'format.noprefix': true },
  { 'format.subjectPrefix': '', 'diff.noPrefix': true, 'diff.context': 1 },
])('%j in a mail', async (config) => {
  const commit = await Commit.lookup(await fixture.open({ config }), 'HEAD');
  const args = ['format-patch', '-1', '--stdout', '--no-signature', '--', 'src/1.c'];
  expect(await commit.toMbox({ paths: 'src/1.c' })).toBe(
    `${fixture.raw([...flagsOf(config), ...args])}`,
  );
});

test.each([{ 'format.mboxrd': true }, { 'format.encodeEmailHeaders': false }])(
  '%j is refused',
  async (config) => {
    const oid = fixture.git('commit-tree', '-p', 'HEAD', '-m', 'Zoë\n\nFrom here', 'HEAD~^{tree}');
    const commit = await Commit.lookup(await fixture.open({ config }), oid);
    await expect(commit.toMbox()).rejects.toMatchObject(
      gitError('GIT_EUNSUPPORTED', `${Object.keys(config)[0]} is set`),
    );
  },
);

describe('blame', () => {
  let blamed;
  const files = 12;
  beforeAll(() => {
    blamed = Fixture.init();
    const [first, second, third] = sourceTexts(11, files);
    const reformat = (text) =>
      text
        .replaceAll('\n{', ' {')
        .replaceAll('\t', '  ')
        .replaceAll(') {\n    ', ')\n  {\n    ')
        .replaceAll('word', 'Word =');
    const mapped = (texts) =>
      Object.fromEntries(Object.entries(texts).map(([path, text]) => [path, reformat(text)]));
    blamed.commit(first);
    const edit = blamed.commit(second);
    const style = blamed.commit(mapped(second));
    blamed.commit(mapped(third));
    blamed.git('tag', '-am', 'Edit', 'edit', edit);
    blamed.write({
      style: `# Layout\r\n\r\n  ${style} # all files\r\n`,
      edit: blamed.git('rev-parse', 'edit'),
      short: style.slice(0, 9),
    });
  });

  async function expectAsGit(config, options, ...flags) {
    const repo = await blamed.open({ config });
    for (const path of blamed.lines('ls-files', 'src')) {
      const ours = (await repo.blame(path, options)).hunks.flatMap((hunk) =>
        Array.from(
          { length: hunk.linesInHunk },
          (_, at) => `${hunk.finalCommitId} ${hunk.origStartLineNumber + at} ${hunk.boundary}`,
        ),
      );
      const theirs = blamed
        .git(...flagsOf(config), 'blame', '--line-porcelain', ...flags, path)
        .split(/^\t.*\n?/m)
        .filter(Boolean);
      expect(ours).toEqual(
        theirs.map((line) => `${/^\w+ \d+/.exec(line)} ${/^boundary$/m.test(line)}`),
      );
    }
  }

  test.each([histogram, { 'blame.showRoot': true }, { 'blame.ignoreRevsFile': 'style' }])(
    '%j',
    (config) => expectAsGit(config),
  );

  test('the option adds a file of commits to look past, or shuts all out', async () => {
    const config = { 'blame.ignoreRevsFile': 'style' };
    await expectAsGit(config, { ignoreRevsFile: 'edit' }, '--ignore-revs-file=edit');
    await expectAsGit(config, { ignoreRevsFile: '' }, '--no-ignore-revs-file');
  });

  test.each([
    ['absent', 'GIT_ENOTFOUND'],
    ['short', 'GIT_EINVALID'],
  ])('the file %s is refused, as by git', async (file, code) => {
    const config = { 'blame.ignoreRevsFile': file };
    expect(blamed.attempt([...flagsOf(config), 'blame', 'src/1.c']).status).toBe(128);
    await expect((await blamed.open({ config })).blame('src/1.c')).rejects.toMatchObject(
      gitError(code, file),
    );
  });
});
