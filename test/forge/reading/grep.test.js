const fc = require('fast-check');
const { grep, grepPaths } = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');

const words = fc.sample(fc.string({ unit: fc.constantFrom(...'abc é'), maxLength: 8 }), {
  seed: 1,
  numRuns: 200,
});
let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({
    'src/main.c': 'int main(void) {\n\n  return foo_bar(42) + foo;\r\n}\nno newline',
    'doc/Über.txt': 'Grüße ÜBER alles\n☃ snow 😀\na.b axb [x]\n',
    binary: 'foo\0\n',
    words: `${words.join('\n')}\n`,
    run: `${'a'.repeat(50_000)}!\n`,
    ...Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`many/${n}`, `foo ${n}\nbar\n`])),
  });
  repo = await fixture.open();
});

const ours = async (...args) =>
  (await grep(repo, 'HEAD', ...args).toArray())
    .map((m) => `HEAD:${m.path}:${m.lineNumber}:${m.text}\n`)
    .join('');

function theirs(pattern, flags) {
  const args = [
    '-c',
    'core.quotePath=false',
    'grep',
    '-EIn',
    ...flags,
    '-e',
    pattern,
    'HEAD',
    '--',
    ':!run',
  ];
  return fixture.attempt(args, { env: { LC_ALL: 'C.UTF-8' } }).stdout.toString();
}

test.each(
  [
    ['foo'],
    [''],
    ['^}$|newline$'],
    ['foo [0-9]{2,}$'],
    ['\\bfoo\\b'],
    ['\\<ret\\w+'],
    ['Gr..e'],
    ['[^ -~]+ snow .$'],
    ['[]x[]{3}'],
    ['[[:upper:]][[:lower:]]'],
    ['über', { ignoreCase: true }, '-i'],
    ['a.b', { fixed: true }, '-F'],
    ['foo', { wholeWord: true }, '-w'],
    ['o|a', { invert: true }, '-v'],
    ['[a-z]', { matchesPerFile: 1 }, '--max-count=1'],
  ].map(([pattern, options = {}, ...flags]) => [pattern, options, flags]),
)('%j with %j finds what git finds', async (pattern, options, flags) => {
  const expected = theirs(pattern, flags);
  expect(expected).not.toBe('');
  expect(await ours(pattern, { ...options, paths: ':!run' })).toBe(expected);
});

test('random patterns agree with RegExp', async () => {
  const { pattern } = fc.letrec((tie) => ({
    pattern: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('a', 'abc', 'é', '.', '[^a]', '[b-é]', '^', '$', '\\b', '\\W'),
      fc
        .tuple(tie('pattern'), fc.constantFrom('', '|'), tie('pattern'))
        .map((parts) => parts.join('')),
      fc
        .tuple(tie('pattern'), fc.constantFrom('*', '+', '?', '{2}', '{1,2}'))
        .map(([a, b]) => `(${a})${b}`),
    ),
  }));
  for (const text of fc.sample(pattern, { seed: 2, numRuns: 200 })) {
    const found = await grep(repo, 'HEAD', text, { paths: 'words' }).toArray();
    const expected = words.filter((word) => new RegExp(text, 'u').test(word));
    expect([text, found.map((match) => match.text)]).toEqual([text, expected]);
  }
});

test('a pattern that stalls a backtracking engine ends', async () => {
  expect(await ours('^(a|aa|a*)+$', { paths: 'run' })).toBe('');
  expect(() => grep(repo, 'HEAD', '((a{1000}){1000}){1000}')).toThrow('steps');
  await expect(ours('(a{1000}){12}b', { paths: 'run' })).rejects.toMatchObject(
    gitError('GIT_ELIMIT', 'steps'),
  );
  // Using up the steps takes minutes under a sanitizer on a busy machine.
}, 600_000);

test.each(['(', 'a)', '[a', '*', 'a\\', '(a)\\1', '(?=a)', '[z-a]', 'a{2,1}', '[[:no:]]'])(
  '%j is refused',
  (pattern) => {
    expect(() => grep(repo, 'HEAD', pattern)).toThrow('is not valid');
  },
);

test('context, binary files and names', async () => {
  expect(await grep(repo, 'HEAD', 'return', { contextLines: 2 }).toArray()).toMatchObject([
    { lineNumber: 3, before: ['int main(void) {', ''], after: ['}', 'no newline'] },
  ]);
  expect(await ours('foo', { paths: 'binary', includeBinary: true })).toBe('HEAD:binary:1:foo\0\n');
  expect(await grepPaths(repo, 'HEAD', 'über|\\.c$', { ignoreCase: true }).toArray()).toEqual([
    'doc/Über.txt',
    'src/main.c',
  ]);
});

test.each([
  ['bar$', { maxMatches: 7 }, 7],
  ['a!|snow', { maxFileSize: 10_000 }, 1],
  ['a!', { maxLineLength: 10 }, 1],
])('%j with %j fails, or cuts and says so', async (pattern, caps, count) => {
  await expect(ours(pattern, caps)).rejects.toMatchObject(gitError('GIT_ELIMIT'));
  const results = grep(repo, 'HEAD', pattern, { ...caps, truncate: true });
  expect(await results.toArray()).toHaveLength(count);
  expect(results.isTruncated).toBe(true);
});
