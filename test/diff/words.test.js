const { Fixture, gitError } = require('../support/git.js');
const { dice } = require('../watching/support.js');

const PIECES = [
  'a',
  'b',
  'if',
  'f(x)',
  'é',
  'è',
  '@@',
  '-',
  ' ',
  ' ',
  ' ',
  '\t',
  '\n',
  '\n',
  '\r\n',
  '}\n',
];

let fixture, repo;
beforeAll(async () => {
  const { below, pick } = dice(7);
  const some = (most) => Array.from({ length: below(most) }, () => pick(PIECES));
  const texts = Array.from({ length: 150 }, () => some(200));
  const files = (edit) =>
    Object.fromEntries(texts.map((text, at) => [`file${at}`, text.flatMap(edit).join('')]));
  fixture = Fixture.init();
  fixture.commit({ ...files((piece) => piece), gone: 'a b\n', binary: '\0' });
  const edit = (piece) => (below(12) ? piece : some(3));
  fixture.commit({ ...files(edit), gone: null, new: 'c d', binary: '\0\0' });
  repo = await fixture.open();
});

function gitDiff(where, ...flags) {
  const env = { LC_ALL: 'C.UTF-8' };
  return where.raw(['diff', '--no-renames', ...flags, 'HEAD~', 'HEAD'], { env }).toString();
}

test.each([
  [{ wordDiff: 'plain' }, {}, '--word-diff'],
  [{ wordDiff: 'porcelain' }, {}, '--word-diff=porcelain'],
  [{ wordRegex: '.' }, {}, '--word-diff-regex=.'],
  [{ wordRegex: '[a-z]*' }, {}, '--word-diff-regex=[a-z]*'],
  [
    { wordRegex: '[[:alpha:]]+|[^ ]' },
    { contextLines: 0 },
    '--word-diff-regex=[[:alpha:]]+|[^ ]',
    '-U0',
  ],
  [{}, { histogram: true }, '--histogram'],
  [{}, { histogram: true, ignoreWhitespaceChange: true }, '--histogram', '-b'],
])('%j of a diff with %j', async (printing, options, ...flags) => {
  const diff = await repo.diff('HEAD~', 'HEAD', options);
  expect(await diff.patch(printing)).toBe(gitDiff(fixture, ...flags));
});

test('as data, they are what the porcelain form holds', async () => {
  const signs = { context: ' ', addition: '+', deletion: '-' };
  const lineOf = (runs) =>
    `${runs.map(({ origin, text }) => `${signs[origin]}${text}\n`).join('')}~\n`;
  const patches = await (await repo.diff('HEAD~', 'HEAD')).words().toArray();
  const printed = patches.flatMap(({ hunks }) =>
    hunks.map(({ header, lines }) => header + lines.map(lineOf).join('')),
  );
  const expected = gitDiff(fixture, '--word-diff=porcelain').replace(
    /^(diff|index|new|deleted|Binary|--- (a|\/dev)\/|\+\+\+ (b|\/dev)\/).*\n/gm,
    '',
  );
  expect(printed.join('')).toBe(expected.replaceAll('\n \n~', '\n~'));
  expect(JSON.parse(JSON.stringify(patches.at(-1))).hunks[0].lines).toEqual([
    [{ origin: 'addition', text: 'c d' }],
  ]);
});

test("a driver's pattern comes before diff.wordRegex, and one of git's own is refused", async () => {
  const twin = fixture.twin().write({ '.gitattributes': 'file1* diff=mine\n' });
  twin.git('config', 'diff.wordRegex', '[a-z]+');
  twin.git('config', 'diff.mine.wordRegex', '[^ ]');
  const diff = await (await twin.open()).diff('HEAD~', 'HEAD');
  expect(await diff.patch({ wordDiff: 'plain' })).toBe(gitDiff(twin, '--word-diff'));
  await expect(diff.patch({ wordRegex: '(' })).rejects.toMatchObject(gitError('GIT_EINVALID'));
  twin.write({ '.gitattributes': 'file1* diff=cpp\n' });
  await expect(diff.words().toArray()).rejects.toMatchObject(
    gitError('GIT_EUNSUPPORTED', /diff\.cpp\.wordRegex/),
  );
});

test('mergeBase starts where the sides parted', async () => {
  const forked = Fixture.init();
  forked.commit({ a: 'a\n' });
  forked.git('branch', 'topic');
  forked.commit({ main: 'main\n' });
  forked.git('switch', '-q', 'topic');
  forked.commit({ topic: 'topic\n' });
  forked.write({ a: 'edited\n' });
  const opened = await forked.open();
  const options = { mergeBase: true };
  for (const [diff, ...args] of [
    [await opened.diff('main', 'topic', options), 'main...topic'],
    [await opened.diff('main', await opened.index(), options), '--cached', '--merge-base', 'main'],
    [await opened.diffWorkdir('main', options), '--merge-base', 'main'],
  ]) {
    expect(await diff.patch()).toBe(forked.raw(['diff', ...args]).toString());
  }
});
