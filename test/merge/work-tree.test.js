// Merges that attributes, programs, submodules and size have a say in, each beside `git merge`.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { Rebase } = require('craggy');
const { mergeBranch } = require('craggy/forge');
const { inProcess } = require('../runtime/support.js');
const { stateOf } = require('../staging/support.js');
const { Fixture, gitError } = require('../support/git.js');

/** Shell scripts for the base, main and topic. `t N` prints 30 lines, and `c` commits all. */
function sides(base, ours, theirs) {
  const fixture = Fixture.init();
  const script = `c() { git add -A; git commit -qm c --allow-empty; }
    t() { seq -f "line %g of text $1" 30; }
    ${base}\nc; git branch topic\n${ours}\nc; git switch -q topic\n${theirs}\nc; git switch -q main`;
  execFileSync('bash', ['-ec', script], { cwd: fixture.dir, stdio: 'pipe' });
  return fixture;
}

const resultIn = (fixture) => [
  { ...stateOf(fixture), status: fixture.lines('status', '--porcelain') },
  fixture.git('log', '-1', '--format=%T%n%B'),
  ...['.git/MERGE_HEAD', '.git/MERGE_MSG'].map(
    (name) => fs.existsSync(fixture.path(name)) && fixture.read(name),
  ),
];

/** Gives craggy's result. */
async function expectMergeOfGit(fixture, { revision = 'topic', flags = [], options } = {}) {
  const twin = fixture.twin();
  twin.attempt(['update-index', '--refresh']);
  const byGit = twin.attempt(['merge', '--no-edit', '--no-stat', ...flags, revision]);
  const messages = [];
  const onMessage = (message) => messages.push(message);
  const repo = await fixture.open({ trusted: true });
  const result = await repo.merge(revision, { ...options, onMessage });
  expect([result.status === 'conflicts', ...resultIn(fixture)]).toEqual([
    byGit.status !== 0,
    ...resultIn(twin),
  ]);
  const said = `${byGit.stdout}${byGit.stderr}`.replace(
    /^(Automatic|Merge made|hint:|Recursive|Already).*\n/gm,
    '',
  );
  expect(messages.map((message) => `${message}\n`).join('')).toBe(said);
  return result;
}

const withAttribute = (line) => `echo '${line}' > .gitattributes; t 1 > f`;
const withDriver = (command) =>
  `${withAttribute('f merge=own')}; git config merge.own.driver '${command}'`;
const CLASH = ['echo ours >> f', 'echo theirs >> f'];
const APART = ['sed -i 1s/^/ours/ f', 'echo theirs >> f'];
const MOVED = ['mkdir d; t 1 > d/a; t 2 > d/b', 'mv d e', 't 3 > d/new'];
const CRLF = "t 1 | sed 's/$/\\r/' > f";
const NORMALIZES = "echo '* text=auto' > .gitattributes; t 1 > f";
const MANY = [
  'mkdir d; for i in $(seq 1100); do seq -f "$i:%g" 9 > d/f$i; done',
  'mkdir e; for i in $(seq 1100); do seq -f "$i:%g" 0 9 > e/g$i; done; rm -r d',
  'for f in d/*; do echo end >> $f; done',
];

test.each([
  ['merge=union', withAttribute('f merge=union'), ...CLASH],
  ['-merge', withAttribute('f -merge'), ...APART],
  ['binary', withAttribute('f binary'), ...APART],
  ['a driver that nothing defines', withAttribute('f merge=unknown'), ...APART],
  ['merge.default', 't 1 > f; git config merge.default union', ...CLASH],
  ['conflict-marker-size', withAttribute('f conflict-marker-size=12'), ...CLASH],
  ['a driver', withDriver('cat %O %B >> %A; echo %L %P %S %X %Y %% %q >> %A'), ...APART],
  [
    'a driver that quotes its files',
    withDriver('git merge-file --union "%A" "./%O" "%B"'),
    ...CLASH,
  ],
  ['core.commentString', 't 1 > f; git config core.commentString //', ...CLASH],
  [
    'merge.suppressDest',
    't 1 > f; for v in main other; do git config --add merge.suppressDest $v; done',
    ...APART,
  ],
  ['a driver that reports a conflict', withDriver('cp %B %A; exit 3'), ...APART],
  [
    'a driver and a rename',
    withDriver('echo %P %S %X %Y > %A'),
    'sed -i 1d f',
    'echo t >> f; mv f g; echo g merge=own > .git/info/attributes',
  ],
  [
    'a driver for merge bases',
    `${withDriver('cat %O %B >> %A')}; git config merge.own.recursive binary`,
    'echo 1 >> f; c; git branch one; git switch -q topic; echo 2 >> f; c; git switch -q main; git merge -q -s ours topic',
    'git merge -q -s ours one',
  ],
  [
    'merge.renormalize',
    `git config merge.renormalize true; ${CRLF}`,
    NORMALIZES,
    "printf 'more\\r\\n' >> f",
  ],
  [
    'merge.renormalize and a deletion',
    `git config merge.renormalize true; ${CRLF}`,
    NORMALIZES,
    'rm f',
  ],
  [
    'diff.algorithm',
    'git config diff.algorithm myers; printf "%s\\n" a b c a b b a > f',
    'printf "%s\\n" c b a b a c > f',
    'printf "%s\\n" a b x a b b a > f',
  ],
  ['a file added to a folder that moved', ...MOVED],
  ['a folder that went two ways', MOVED[0], 'mkdir x y; mv d/a x; mv d/b y', MOVED[2]],
  ['a file against a folder', 'mkdir a; t 1 > a/f', 'echo more >> a/f', 'rm -r a; echo file > a'],
  ['a link against a file', 't 1 > f', 'ln -s f a', 'echo file > a'],
  ['one file renamed to two', 't 1 > a', 'mv a b; echo o >> b', 'mv a c; echo t >> c'],
  ['over a thousand edited renames', ...MANY],
])('%s', (_name, ...scripts) => expectMergeOfGit(sides(...scripts)));

test('past merge.renameLimit it says how high the limit must be', async () => {
  const edited = 'for f in a b; do mv $f $f.new; echo more >> $f.new; done';
  const base = 'git config merge.renameLimit 1; t 1 > a; t 2 > b';
  await expectMergeOfGit(sides(base, edited, 'sed -i 1d a b'));
});

describe('a driver', () => {
  test('of the repository’s own runs only if that is trusted', async () => {
    const fixture = sides(withDriver('touch ran'), ...APART);
    const before = stateOf(fixture);
    const repo = await fixture.open();
    for (const merge of [repo.merge('topic'), repo.mergeCommits('main', 'topic')].map((call) =>
      call.catch((error) => error),
    )) {
      expect(await merge).toMatchObject(gitError('GIT_EUNTRUSTED', 'merge.own.driver'));
    }
    expect(stateOf(fixture)).toEqual(before);
  });

  test('that is killed fails the merge, and leaves nothing behind', async () => {
    const fixture = sides(withDriver('echo oh no >&2; kill -9 $$'), ...APART);
    const before = stateOf(fixture);
    const merging = (await fixture.open({ trusted: true })).merge('topic');
    await expect(merging).rejects.toMatchObject(
      gitError('GIT_ERROR', "'own' failed on 'f': oh no"),
    );
    expect(stateOf(fixture)).toEqual(before);
    expect(fs.readdirSync(fixture.dir).filter((name) => name.includes('merge_file'))).toEqual([]);
  });
});

describe('a submodule', () => {
  /** Its commits: base, then one and two in a row, and apart on a branch of its own. */
  const INNER = `git init -q s; (cd s; for n in base one two; do touch $n; c; git tag $n; done
    git switch -q -d base; touch apart; c; git tag apart; git switch -q -d base)
    git submodule -q add ./s s; git config diff.ignoreSubmodules all`;
  const at = (name) => `git -C s switch -q -d ${name}`;
  const JOINED = `(cd s; git switch -q -d one; git merge -q -m Join apart; git tag joined); ${at('apart')}`;

  test.each([
    ['moves forward to theirs', 'merged', at('one'), at('two')],
    ['stays at ours', 'merged', at('two'), at('one')],
    ['that went two ways conflicts', 'conflicts', at('one'), at('apart')],
    ['has a merge of its own suggested', 'conflicts', at('one'), JOINED],
  ])('%s', async (_name, status, ours, theirs) => {
    expect(await expectMergeOfGit(sides(INNER, ours, theirs))).toMatchObject({ status });
  });

  test('is found by its name once its folder is empty', async () => {
    const named = INNER.replace('add ./s', 'add --name other ./s');
    const fixture = sides(named, at('one'), at('two'));
    fixture.git('submodule', '-q', 'absorbgitdirs');
    fixture.git('submodule', '-q', 'deinit', '-f', 's');
    expect(await expectMergeOfGit(fixture)).toMatchObject({ status: 'merged' });
  });
});

test('the message names the branch that @{-1} stands for', () =>
  expectMergeOfGit(sides('t 1 > f', ...APART), { revision: '@{-1}' }));

describe('FETCH_HEAD', () => {
  function fetched(...refspecs) {
    const source = sides('t 1 > f', ...CLASH);
    source.git('branch', 'clean', 'main~');
    source.git('switch', '-q', 'clean');
    source.commit({ g: 'g' });
    source.git('switch', '-q', 'main');
    const fixture = source.clone();
    fixture.git('fetch', '-q', 'origin', ...refspecs);
    return fixture;
  }

  test.each([[['topic']], [['clean']], [[]]])('after fetching %j', (refspecs) =>
    expectMergeOfGit(fetched(...refspecs), { revision: 'FETCH_HEAD' }),
  );

  test('with nothing marked for merging merges nothing', async () => {
    const fixture = fetched();
    fixture.git('switch', '-q', '-c', 'alone', 'main~');
    fixture.git('fetch', '-q');
    const result = await expectMergeOfGit(fixture, { revision: 'FETCH_HEAD' });
    expect(result.status).toBe('up-to-date');
  });

  test('with several branches is refused', async () => {
    const merging = (await fetched('topic', 'clean').open()).merge('FETCH_HEAD');
    await expect(merging).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', 'several'));
  });
});

test('a tag that only FETCH_HEAD keeps is merged, and not fast-forwarded', async () => {
  const source = sides('t 1 > f', 'echo more >> f', '');
  const fixture = source.clone();
  fixture.git('reset', '-q', '--hard', 'HEAD~');
  source.git('tag', '-m', 'Please pull', 'wish');
  fixture.git('fetch', '-q', '--no-tags', 'origin', 'wish');
  const result = await expectMergeOfGit(fixture, { revision: 'FETCH_HEAD' });
  expect(result.status).toBe('merged');
});

describe('a rebase', () => {
  test('does not drop a commit whose resolution is not staged', async () => {
    const fixture = sides('t 1 > f', ...CLASH);
    const rebase = await Rebase.create(await fixture.open(), 'topic', 'main');
    await rebase.next();
    fixture.git('reset', '-q');
    for (const step of [() => rebase.commit(), () => rebase.finish()]) {
      await expect(step()).rejects.toMatchObject({ code: 'GIT_ECONFLICT', paths: ['f'] });
    }
    fixture.write({ f: 'both' }).git('add', 'f');
    expect(await rebase.commit()).toBe(fixture.git('rev-parse', 'HEAD'));
  });

  test('stops where it is not clear where a file belongs', async () => {
    const fixture = sides(MOVED[0], 'mkdir x y; mv d/a x; mv d/b y', MOVED[2]);
    const rebase = await Rebase.create(await fixture.open(), 'topic', 'main');
    await expect(rebase.next()).rejects.toMatchObject({ name: 'MergeConflictError' });
    expect(fixture.git('show', `${await rebase.commit()}:d/new`)).toContain('text 3');
  });

  test('that git began with -X is left to git', async () => {
    const fixture = sides('t 1 > f', 'rm f', CLASH[1]);
    fixture.attempt(['rebase', '-Xtheirs', 'main', 'topic']);
    await expect(Rebase.open(await fixture.open())).rejects.toMatchObject(
      gitError('GIT_EUNSUPPORTED', '-X'),
    );
  });
});

describe('a stash', () => {
  test.each([
    ['build', 'build/data'],
    ['build/made', 'build'],
  ])('with an untracked %s leaves an ignored %s alone', async (stashed, ignored) => {
    const fixture = sides('t 1 > f', '', '');
    fixture.write({ [stashed]: 'stashed' }).git('stash', '-q', '-u');
    fixture.write({ '.git/info/exclude': 'build\n', [ignored]: 'precious' });
    await expect((await fixture.open()).stashes.pop()).rejects.toMatchObject({ paths: [stashed] });
    expect([fixture.read(ignored), fixture.lines('stash', 'list').length]).toEqual(['precious', 1]);
  });

  test('keeps a new file that was staged and then deleted', async () => {
    const fixture = sides('t 1 > f', '', '');
    fixture.write({ new: 'precious' }).git('add', 'new');
    fixture.write({ new: null });
    const twin = fixture.twin();
    twin.git('stash', '-q');
    twin.git('stash', 'pop', '-q');
    const { stashes } = await fixture.open();
    await stashes.save();
    await stashes.pop();
    expect([fixture.read('new'), stateOf(fixture)]).toEqual(['precious', stateOf(twin)]);
  });
});

test('a pick and a stash follow a moved folder too', async () => {
  const sample = sides(...MOVED);
  const [picked, pickedByGit] = [sample.twin(), sample.twin()];
  await (await picked.open()).cherrypick('topic');
  pickedByGit.attempt(['cherry-pick', 'topic']);
  expect(stateOf(picked)).toEqual(stateOf(pickedByGit));

  sample.git('switch', '-q', '-d', 'main~');
  sample.write({ 'd/new': 'new' }).git('add', 'd');
  sample.git('stash', '-q');
  sample.git('switch', '-q', 'main');
  const poppedByGit = sample.twin();
  poppedByGit.attempt(['stash', 'pop']);
  await (await sample.open()).stashes.pop();
  expect([stateOf(sample), sample.git('stash', 'list')]).toEqual([
    stateOf(poppedByGit),
    poppedByGit.git('stash', 'list'),
  ]);
});

test('a conflict that no path stands for still stops the forge and failOnConflict', async () => {
  const repo = await sides(MOVED[0], 'mkdir x y; mv d/a x; mv d/b y', MOVED[2]).open();
  for (const merge of [
    () => mergeBranch(repo, { branch: 'topic', source: 'main' }),
    () => repo.mergeCommits('main', 'topic', { failOnConflict: true }),
  ]) {
    await expect(merge()).rejects.toMatchObject({
      conflicts: [],
      message: expect.stringContaining('renamed folder'),
    });
  }
});

test('a folder that at most one side changed is not read', async () => {
  const fixture = sides(
    'mkdir -p same changed/deep; t 1 > same/f; t 2 > changed/deep/f',
    'echo o > o',
    'echo t >> changed/deep/f',
  );
  const wanted = fixture.git('merge-tree', 'main', 'topic');
  for (const oid of fixture.lines('rev-parse', 'main:same', 'main:changed', 'topic:changed')) {
    fs.rmSync(fixture.path('.git/objects', oid.slice(0, 2), oid.slice(2)));
  }
  const preview = await mergeBranch(await fixture.open(), {
    branch: 'main',
    source: 'topic',
    dryRun: true,
  });
  expect(preview.treeId).toBe(wanted);
});

test('large binary files conflict without being loaded', async () => {
  const fixture = Fixture.init('--bare');
  const commitWith = (megabytes, ...parents) => {
    const blob = fixture.store('blob', Buffer.alloc(megabytes << 20));
    const tree = fixture
      .raw(['mktree'], { input: `100644 blob ${blob}\tbig\n` })
      .toString()
      .trim();
    return fixture.git(
      'commit-tree',
      '-m',
      'Big',
      tree,
      ...parents.flatMap((parent) => ['-p', parent]),
    );
  };
  const base = commitWith(60);
  const sides = [commitWith(61, base), commitWith(62, base)];
  const output = await inProcess(
    async ({ Repository }, dir, [ours, theirs]) => {
      const repo = await Repository.open(dir);
      const before = process.resourceUsage().maxRSS;
      const conflicts = await (await repo.mergeCommits(ours, theirs)).conflicts();
      console.log(
        JSON.stringify([
          conflicts.map(({ path }) => path),
          process.resourceUsage().maxRSS - before,
        ]),
      );
    },
    fixture.dir,
    sides,
  );
  const [paths, growth] = JSON.parse(output);
  expect(paths).toEqual(['big']);
  expect(growth).toBeLessThan(40 << 10);
});
