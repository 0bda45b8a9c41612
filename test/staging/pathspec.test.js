// One list of patterns selects the same files in every call, and they are git's.
const fc = require('fast-check');
const { Fixture } = require('../support/git.js');

const joined = (parts, maxLength, separator = '') =>
  fc.array(parts, { minLength: 1, maxLength }).map((list) => list.join(separator));

const FILES = ['', 'a/', 'a/b/', 'ab/', '[a]/', 'B/'].flatMap((folder) =>
  ['a.c', 'b.c', 'A.h', 'c', '*'].map((name) => folder + name),
);

let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  for (const text of ['1', '2', '3']) {
    if (text !== '1') fixture.commit();
    fixture.write(Object.fromEntries(FILES.map((path) => [path, `${path} ${text}`])));
  }
  repo = await fixture.open();
});

const pathsOf = (diff) => diff.deltas.map(({ newFile }) => newFile.path);

test('random patterns select what git selects', async () => {
  const name = joined(fc.constantFrom(...'a b c B .c * * ? [a] [!a] \\*'.split(' ')), 2);
  const magic = [':!', ':/', ':(glob)', ':(icase)', ':(literal)', ':(exclude,icase)'];
  const pattern = fc.tuple(
    fc.constantFrom('', '', '', '', '', '!', '!', ...magic),
    joined(name, 2, '/'),
  );
  const lists = fc.sample(fc.array(pattern, { minLength: 1, maxLength: 4 }), {
    numRuns: 250,
    seed: 1,
  });
  for (const list of lists) {
    const paths = list.map((parts) => parts.join(''));
    const gits = paths.map((each) => each.replace(/^!/, ':!'));
    const expected = fixture.lines('ls-files', '--', ...gits);
    const walked = await repo.walk('HEAD', { paths: gits }).toArray();
    expect({
      paths,
      trees: pathsOf(await repo.diff('HEAD~', 'HEAD', { paths })),
      index: pathsOf(await (await repo.index()).diff('HEAD~', { paths })),
      workTree: pathsOf(await repo.diffWorkdir('HEAD', { paths })),
      status: (await repo.status({ paths })).entries.map(({ path }) => path),
      commits: walked.length,
    }).toEqual({
      paths,
      trees: expected,
      index: expected,
      workTree: expected,
      status: expected,
      commits: expected.length > 0 ? 2 : 0,
    });
  }
});

test('magic that is not known is refused, and so is any in a call that changes files', async () => {
  const paths = ':(attr:text)a';
  await expect(repo.status({ paths })).rejects.toThrow('unsupported magic');
  await expect(repo.diff('HEAD~', 'HEAD', { paths })).rejects.toThrow('unsupported magic');
  await expect(repo.restore(':!a')).rejects.toThrow("without git's magic");
});

test('thousands of patterns and rules each find their file', async () => {
  const many = Fixture.init();
  const names = Array.from({ length: 3000 }, (_, at) => `pages/[id]/${at % 7}/f${at}.js`);
  many.write(Object.fromEntries(names.map((name) => [name, ''])));
  const chosen = names.filter((_, at) => at % 3 === 0);
  const rules = names.filter((_, at) => at % 3 === 1).map((name) => `*${name.split('/').at(-1)}\n`);
  many.write({ '.git/info/exclude': rules.join('') });
  const own = await many.open();
  await own.add(chosen);
  expect(many.lines('ls-files')).toEqual(chosen.toSorted());
  const { entries } = await own.status({ untracked: 'all' });
  expect(entries.map(({ path }) => path)).toEqual(
    many.lines('ls-files', '-co', '--exclude-standard').sort(),
  );
});
