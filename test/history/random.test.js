const { PATHS, blamedLines, gitBlame, testHistories } = require('../support/histories.js');

const PATHSPECS = [
  ...PATHS,
  'd',
  'd/',
  'd/e',
  'g',
  '.',
  'a.txt/',
  '*.md',
  'd/*.txt',
  ':!d',
  ':(glob)**/a.txt',
  ':(glob)d/*',
  ':(icase)D/A.TXT',
  '[ab].txt',
  'none',
];

/** A random question, as craggy's options and as git's flags. */
function anyWalk({ roll, anyCommit, lateCommit, anyDate }) {
  const from = [lateCommit(), ...(roll(3) === 0 ? [anyCommit()] : [])];
  if (roll(5) === 0) from[0] = `${anyCommit()}${roll(3) ? '..' : '...'}${from[0]}`;
  const args = [...from];
  const options = {};
  const sometimes = (odds, key, value, ...flags) => {
    if (roll(odds) !== 0) return;
    options[key] = value;
    args.push(...flags);
  };
  const [hidden, since, until] = [anyCommit(), anyDate(), anyDate()];
  const sort = roll(2) ? 'topo' : 'date';
  const paths = Array.from({ length: 1 + roll(4) / 3 }, () => PATHSPECS[roll(PATHSPECS.length)]);
  sometimes(5, 'hide', hidden, `^${hidden}`);
  sometimes(2, 'sort', sort, `--${sort}-order`);
  sometimes(5, 'reverse', true, '--reverse');
  sometimes(5, 'limit', 7, '--max-count=7');
  sometimes(6, 'offset', 2, '--skip=2');
  sometimes(6, 'firstParent', true, '--first-parent');
  sometimes(6, 'noMerges', true, '--no-merges');
  sometimes(7, 'since', new Date(since * 1000), `--max-age=${since}`);
  sometimes(7, 'until', new Date(until * 1000), `--min-age=${until}`);
  sometimes(8, 'author', '1 <a', '--author=1 <a');
  sometimes(8, 'message', /^Kind [01]$/m, '--grep=^Kind [01]$');
  sometimes(2, 'paths', paths, '--', ...paths);
  return { from, options, args };
}

testHistories('walks agree with git rev-list', async (history) => {
  const { fixture, repo } = history;
  for (let n = 0; n < 25; n++) {
    const { from, options, args } = anyWalk(history);
    const walker = repo.walk(from, options);
    const expected = fixture.lines('rev-list', ...args);
    const oids = (await walker.toArray()).map((commit) => commit.oid);
    expect({ args, oids }).toEqual({ args, oids: expected });
    expect(await walker.oids().toArray()).toEqual(expected);
    expect(await walker.count()).toBe(expected.length);
    expect(walker.toArraySync().map((commit) => commit.oid)).toEqual(expected);
  }
});

testHistories(
  'follow and last commits agree with git log',
  async ({ fixture, repo, roll, lateCommit }) => {
    const tip = lateCommit();
    for (const path of PATHS) {
      const firstParent = roll(4) === 0;
      const flags = firstParent ? ['--first-parent'] : [];
      const oids = await repo
        .walk(tip, { paths: path, follow: true, firstParent })
        .oids()
        .toArray();
      const expected = fixture.lines('log', '--format=%H', '--follow', ...flags, tip, '--', path);
      expect({ path, firstParent, oids }).toEqual({ path, firstParent, oids: expected });
    }
    const paths = [...PATHS, 'd', 'd/e/', 'a.txt/', '.', 'none'];
    const found = await repo.lastCommitsFor(tip, paths);
    const expected = paths.map((path) => [path, fixture.git('rev-list', '-1', tip, '--', path)]);
    expect(Array.from(found, ([path, commit]) => [path, commit.oid])).toEqual(
      expected.filter(([, oid]) => oid),
    );
  },
);

testHistories('reachability is exact', async ({ fixture, anyCommit }) => {
  // git's own counts and listings go wrong under skew, so the judge is its full list of ancestors.
  const ancestors = (revision) => new Set(fixture.lines('rev-list', revision));
  const branches = fixture
    .lines('for-each-ref', '--format=%(refname:short) %(objectname)', 'refs/heads')
    .map((line) => line.split(' '));
  for (let n = 0; n < 4; n++) {
    const [a, b, c] = [anyCommit(), anyCommit(), anyCommit()];
    const [ofA, ofB] = [ancestors(a), ancestors(b)];
    const bases = (...args) =>
      fixture
        .attempt(['merge-base', '--all', ...args])
        .stdout.toString()
        .split('\n')
        .filter(Boolean);
    const listed = (command, flag) => fixture.lines(command, '--format=%(refname:short)', flag, a);
    const names = (refs) => refs.map((ref) => ref.name);
    const questions = [
      [
        (repo) => repo.aheadBehind(a, b),
        {
          ahead: [...ofA].filter((oid) => !ofB.has(oid)).length,
          behind: [...ofB].filter((oid) => !ofA.has(oid)).length,
        },
      ],
      [(repo) => repo.isDescendantOf(a, b), a !== b && ofA.has(fixture.git('rev-parse', b))],
      [async (repo) => (await repo.mergeBases(a, b)).sort(), bases(a, b).sort()],
      [async (repo) => (await repo.mergeBases(a, b, c)).sort(), bases(a, b, c).sort()],
      [async (repo) => names(await repo.branches.containing(a)), listed('branch', '--contains')],
      [async (repo) => names(await repo.tags.containing(a)), listed('tag', '--contains')],
      [
        async (repo) => names(await repo.branches.mergedInto(a)),
        branches.filter(([, oid]) => ofA.has(oid)).map(([name]) => name),
      ],
    ];
    // A new Repository goes by dates, and one that has walked goes by generations.
    const warm = await fixture.open();
    await warm.walk(branches.map(([name]) => name)).count();
    for (const [ask, expected] of questions) {
      const cold = await fixture.open();
      expect({ a, b, c, ask, answer: await ask(cold) }).toEqual({ a, b, c, ask, answer: expected });
      expect(await ask(warm)).toEqual(expected);
      await cold.close();
    }
    const first = fixture
      .attempt(['-c', 'core.commitGraph=false', 'merge-base', a, b])
      .stdout.toString()
      .trim();
    expect(await warm.mergeBase(a, b)).toBe(first || null);
    await warm.close();
  }
});

testHistories(
  'blame agrees with git blame',
  async ({ fixture, repo, roll, lateCommit, anyCommit, filesOf }) => {
    for (const newestCommit of [lateCommit(), lateCommit()]) {
      for (const [path, { lines }] of Object.entries(filesOf(newestCommit))) {
        const oldestCommit = anyCommit();
        const variants = [
          [{}, newestCommit],
          [{}, newestCommit],
          [{ ignoreWhitespace: true }, '-w', newestCommit],
          [{ firstParent: true }, '--first-parent', newestCommit],
          lines.length > 2
            ? [{ minLine: 3, maxLine: 6 }, '-L3,6', newestCommit]
            : [{}, newestCommit],
          [{ oldestCommit }, `${oldestCommit}..${newestCommit}`],
        ];
        const [options, ...args] = variants[roll(variants.length)];
        // Under skew git can overshoot a range; its own count of the range tells when it has.
        if (options.oldestCommit) {
          const { ahead } = await repo.aheadBehind(newestCommit, oldestCommit);
          if (ahead === 0 || fixture.lines('rev-list', ...args).length !== ahead) continue;
        }
        const blamed = blamedLines(await repo.blame(path, { newestCommit, ...options }));
        expect({ args, blamed }).toEqual({ args, blamed: gitBlame(fixture, ...args, '--', path) });
      }
    }
  },
);
