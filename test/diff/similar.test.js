const { Fixture } = require('../support/git.js');
const { lines, sample, shown } = require('./sample.js');

async function found(fixture, options, diffOptions) {
  const diff = await (await fixture.open()).diff('HEAD~', 'HEAD', diffOptions);
  return (await diff.findSimilar(options)).patch({ compact: true });
}

const gitFound = (fixture, ...flags) =>
  fixture.raw(['diff', '--name-status', ...flags, 'HEAD~', 'HEAD']).toString();

function twoCommits(first, second) {
  const fixture = Fixture.init();
  fixture.commit(first);
  fixture.commit(second);
  return fixture;
}

test('the patch is that of git diff -M, also when the search is not awaited', async () => {
  const fixture = sample();
  const diff = await (await fixture.open()).diff('HEAD~', 'HEAD');
  const before = diff.deltas;
  void diff.findSimilar();
  expect(shown(await diff.patchBytes())).toBe(shown(fixture.raw(['diff', '-M', 'HEAD~', 'HEAD'])));
  expect(diff.deltas.filter((delta) => delta.isRenamed)).toHaveLength(2);
  expect(before.filter((delta) => delta.isRenamed)).toHaveLength(0);
});

describe('among many candidates', () => {
  let fixture;
  beforeAll(() => {
    const text = (word, edits) =>
      lines(
        40,
        Object.fromEntries(Array.from({ length: edits }, (_, n) => [n + 1, `edit ${n}`])),
        word,
      );
    const gone = {
      'a/one': text('one', 0),
      'a/two': text('two', 0),
      'a/far': text('far', 0),
      'a/twin1': text('twin', 0),
      'a/twin2': text('twin', 0),
      'a/split': text('split', 0),
    };
    fixture = twoCommits(
      { ...gone, kept: text('kept', 0), edited: text('edited', 0) },
      {
        a: null,
        'b/one': text('one', 6),
        'b/better': text('one', 1),
        'b/second': text('two', 14),
        'b/distant': text('far', 24),
        'b/twin2': text('twin', 0),
        'b/split1': text('split', 0),
        'b/split2': text('split', 3),
        'b/kept': text('kept', 2),
        'b/edited': text('edited', 9),
        edited: text('edited', 1),
      },
    );
  });

  test.each([
    [undefined, ['-M']],
    [{ renames: false }, ['--no-renames']],
    [{ renameThreshold: 30 }, ['-M30%']],
    [{ renameThreshold: 100 }, ['-M100%']],
    [{ renameLimit: 1 }, ['-M', '-l1']],
    [{ copies: true }, ['-C']],
    [{ copies: true, copyThreshold: 85, renameThreshold: 85 }, ['-C85%']],
    [{ copiesFromUnmodified: true }, ['-C', '--find-copies-harder']],
  ])('%j is git diff %j', async (options, flags) => {
    expect(await found(fixture, options, { includeUnmodified: true })).toBe(
      gitFound(fixture, ...flags),
    );
  });

  test('diff.renames turns copies on', async () => {
    const own = fixture.twin();
    own.git('config', 'diff.renames', 'copies');
    expect(await found(own)).toBe(gitFound(own));
  });
});

test('rewrites, and applying them', async () => {
  const [a, b] = [lines(60, {}, 'apple'), lines(60, {}, 'banana')];
  const fixture = twoCommits({ a, b, c: lines(9, {}, 'old') }, { a: b, b: a, c: lines(9) });
  expect(await found(fixture)).toBe('M\ta\nM\tb\nM\tc\n');
  expect(await found(fixture, { renamesFromRewrites: true })).toBe(
    'R100\tb\ta\nR100\ta\tb\nM\tc\n',
  );
  expect(await found(fixture, { all: true })).toBe('R100\tb\ta\nR100\ta\tb\nD\tc\nA\tc\n');
  expect(await found(fixture, { breakRewrites: true, breakRewriteThreshold: 0 })).toMatch(/^M\ta/);
  const never = { renamesFromRewrites: true, renameFromRewriteThreshold: 0 };
  expect(await found(fixture, never)).toMatch(/^M\ta/);
  const repo = await fixture.open();
  const diff = await (await repo.diff('HEAD~', 'HEAD')).findSimilar({ all: true });
  expect(await repo.applyToTree(diff, 'HEAD~')).toBe(fixture.git('rev-parse', 'HEAD^{tree}'));
});

test('white space counts unless it is told otherwise', async () => {
  const fixture = twoCommits(
    { a: lines(9, {}, 'one'), b: lines(9, {}, 'two') },
    { a: null, b: null, c: lines(9, {}, '  one'), d: lines(9, {}, 't w o') },
  );
  expect(await found(fixture)).toBe(gitFound(fixture));
  expect(await found(fixture, { dontIgnoreWhitespace: false })).toBe('D\tb\nR100\ta\tc\nA\td\n');
  expect(await found(fixture, { ignoreWhitespace: true })).toBe('R100\ta\tc\nR100\tb\td\n');
  await expect(found(fixture, { renameThreshold: 101 })).rejects.toThrow(/renameThreshold/);
});

test('a file that moved in the work tree', async () => {
  const fixture = Fixture.init();
  fixture.commit({ a: lines(20) });
  fixture.write({ a: null, b: lines(21) });
  const diff = await (await fixture.open()).diffWorkdir('HEAD', { includeUntracked: true });
  expect((await diff.findSimilar()).size).toBe(2);
  const text = await (await diff.findSimilar({ forUntracked: true })).patch();
  fixture.git('add', '.');
  expect(text).toBe(`${fixture.git('diff', 'HEAD')}\n`);
});
