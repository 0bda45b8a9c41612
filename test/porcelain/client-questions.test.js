// What clients ask of git in one command, beside git.
const fs = require('node:fs');
const { diverged, Twins } = require('../sequencer/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { asGit } = require('./support.js');

const numbered = (count, word) =>
  Array.from({ length: count }, (_, at) => `${word} ${at}\n`).join('');
const LETTERS = { new: 'A', modified: 'M', deleted: 'D', renamed: 'R' };

function shortStatus({ entries }) {
  return entries.map(({ index, worktree, oldPath, path }) => {
    const letters = `${LETTERS[index] ?? ' '}${LETTERS[worktree] ?? ' '}`;
    return `${letters} ${oldPath ? `${oldPath} -> ` : ''}${path}`;
  });
}

describe('status', () => {
  test('ignoreSubmodules', async () => {
    const fixture = Fixture.init();
    const inner = (name) => new Fixture(fixture.path(name));
    for (const name of ['dirty', 'moved', 'staged', 'untracked']) {
      fixture.git('init', '-q', name);
      inner(name).commit({ f: 'f\n' });
    }
    fixture.commit();
    inner('dirty').write({ f: 'edited\n' });
    inner('untracked').write({ g: 'g\n' });
    for (const name of ['moved', 'staged']) inner(name).commit({ f: 'next\n' });
    fixture.git('add', 'staged');
    fixture.git('config', 'diff.ignoreSubmodules', 'dirty');
    const repo = await fixture.open();
    for (const ignoreSubmodules of ['none', 'untracked', 'dirty', 'all']) {
      for (const untracked of ['no', 'normal']) {
        const flags = [`--ignore-submodules=${ignoreSubmodules}`, `-u${untracked}`];
        expect([flags, shortStatus(await repo.status({ ignoreSubmodules, untracked }))]).toEqual([
          flags,
          fixture.lines('status', '--porcelain', ...flags),
        ]);
      }
    }
  });

  test('renameThreshold and limit', async () => {
    const fixture = Fixture.init();
    fixture.commit({ a: numbered(10, 'line') });
    fixture.write({ a: null, b: numbered(7, 'line') + numbered(3, 'else') }).git('add', '-A');
    fixture.git('config', 'status.renames', 'false');
    const repo = await fixture.open();
    for (const renameThreshold of [30, 90]) {
      expect(shortStatus(await repo.status({ renameThreshold }))).toEqual(
        fixture.lines('status', '--porcelain', `--find-renames=${renameThreshold}%`),
      );
    }
    const cut = { entries: [{ path: 'a' }], isTruncated: true };
    expect(await repo.status({ limit: 1 })).toMatchObject(cut);
    expect(await repo.status({ limit: 2 })).toMatchObject({ isTruncated: false });
    expect(await repo.status({ limit: 0 })).toMatchObject({ entries: [], isClean: false });
  });
});

test('a diff with renames, and filtered by status', async () => {
  const fixture = Fixture.init();
  fixture.commit({ old: numbered(9, 'old'), gone: 'gone\n', edited: '1\n', link: 'file\n' });
  fixture.write({ old: null, new: numbered(10, 'old'), gone: null, edited: '2\n', added: 'a\n' });
  fs.symlinkSync('edited', fixture.write({ link: null }).path('link'));
  fixture.git('add', '-A');
  fixture.git('stash');
  fixture.git('stash', 'apply', '--index');
  const repo = await fixture.open();
  const index = await repo.index();
  for (const diffFilter of ['ACMR', 'R', 'T', 'd', 'ar', 'AMm']) {
    const options = { renames: true, diffFilter };
    const expected = fixture.lines(
      'diff',
      '--cached',
      '--name-status',
      `--diff-filter=${diffFilter}`,
    );
    for (const diff of [
      await repo.diff('HEAD', index, options),
      await repo.diffWorkdir('HEAD', options),
      await repo.stashes.diff(0, options),
    ]) {
      expect((await diff.patch({ format: 'nameStatus' })).trimEnd().split('\n')).toEqual(expected);
    }
  }
  await expect(repo.diffWorkdir('HEAD', { diffFilter: 'Q' })).rejects.toThrow(TypeError);
});

test('blame of edited contents', async () => {
  const fixture = Fixture.init();
  fixture.git('config', 'core.autocrlf', 'true');
  fixture.commit({ f: 'a\nb\nc\nd\n' });
  fixture.commit({ f: 'a\nb\nC\nd\ne\n' });
  const repo = await fixture.open();
  for (const contents of [
    'a\r\nnew\r\nb\r\nC\r\ne\r\nend',
    'a\nb\nC\nd\ne\n',
    'x\ny\n',
    'b\nd\n',
  ]) {
    const text = fixture.write({ f: contents }).git('blame', '--porcelain', '-L2,', 'f');
    const { hunks } = await repo.blame('f', { contents, minLine: 2 });
    expect(
      hunks.map((hunk) =>
        [
          hunk.finalCommitId,
          hunk.origStartLineNumber,
          hunk.finalStartLineNumber,
          hunk.linesInHunk,
        ].join(' '),
      ),
    ).toEqual(text.match(/^\w{40,} \d+ \d+ \d+$/gm));
    for (const { finalSignature } of hunks) expect(text).toContain(`author ${finalSignature.name}`);
  }
});

test('the merge base of all', async () => {
  const fixture = diverged();
  fixture.git('switch', '-q', '--orphan', 'alone');
  fixture.commit({ z: 'z\n' });
  const repo = await fixture.open();
  for (const names of ['main calm topic', 'topic topic~ topic~2', 'main alone calm']) {
    const { stdout } = fixture.attempt(['merge-base', '--octopus', '--all', ...names.split(' ')]);
    expect(await repo.mergeBases(...names.split(' '), { octopus: true })).toEqual(
      stdout.toString().split('\n').filter(Boolean),
    );
  }
  await expect(repo.mergeBase('main', 'alone', 'absent', { octopus: true })).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND'),
  );
});

test('check-ignore of many paths', async () => {
  const fixture = Fixture.init();
  fixture.commit({ 'tracked.log': '', 'out/kept': '' });
  fixture.write({ '.gitignore': '*.log\n!keep.log\nout/\nbuild/\n', 'build/a': '' });
  const paths = 'z.log tracked.log keep.log out out/kept out/new build ./a.log src'.split(' ');
  const repo = await fixture.open();
  expect(await repo.checkIgnore(paths)).toEqual(fixture.lines('check-ignore', ...paths));
  expect(await repo.checkIgnore(paths, { noIndex: true })).toEqual(
    fixture.lines('check-ignore', '--no-index', ...paths),
  );
});

test('branches by date, with their upstreams', async () => {
  const fixture = diverged().clone();
  fixture.git('branch', '--track', 'calm', 'origin/calm');
  fixture.git('update-ref', '-d', 'refs/remotes/origin/calm');
  fixture.git('branch', '--no-track', 'loose', 'origin/main');
  fixture.git('branch', '-u', 'origin/main');
  const summaries = await (await fixture.open()).branches.summaries({ sort: 'date' });
  const format =
    '%(refname:lstrip=2) %(objectname) %(committerdate:unix) %(HEAD) %(upstream:short) %(upstream:track,nobracket)';
  const trackOf = ({ isUpstreamGone, ahead, behind }) =>
    isUpstreamGone ? 'gone' : ahead || behind ? `ahead ${ahead}, behind ${behind}` : '';
  expect(
    summaries.map((each) =>
      [
        each.name,
        each.oid,
        each.date / 1000,
        each.isHead ? '*' : ' ',
        each.upstream,
        trackOf(each),
      ].join(' '),
    ),
  ).toEqual(fixture.lines('for-each-ref', '--sort=-committerdate', `--format=${format}`));
});

test('a work tree stays where it is once the signal has aborted', async () => {
  const fixture = diverged();
  const path = `${tempDir()}/linked`;
  fixture.git('worktree', 'add', '-q', path, 'main');
  const { worktrees } = await fixture.open();
  await expect(
    worktrees.move(path, `${path}2`, { signal: AbortSignal.abort() }),
  ).rejects.toMatchObject({ name: 'AbortError' });
  expect(new Fixture(path).git('branch', '--show-current')).toBe('main');
});

test('an edited patch, with its lines counted anew', async () => {
  const fixture = Fixture.init();
  fixture.commit({ f: numbered(20, 'line'), g: 'end' });
  fixture.write({ f: `one\ntwo\n${numbered(20, 'line')}three\n`, g: 'other' });
  const input = `${fixture.git('diff')}\n`.replace('+one\n', '').replace('+three\n', '$&+four\n');
  fixture.git('restore', '.');
  await expect((await fixture.open()).diffFromBuffer(input)).rejects.toMatchObject(
    gitError('GIT_EINVALID'),
  );
  const apply = async (repo) => repo.apply(await repo.diffFromBuffer(input, { recount: true }));
  await new Twins(fixture).step(['apply', '--recount'], apply, { input });
});

test('a fetch that moves what it can', async () => {
  const origin = diverged();
  origin.git('tag', 'v1');
  const fixture = origin.clone();
  origin.commit({ next: 'next\n' });
  origin.git('tag', '-f', 'v1');
  const twin = fixture.twin();
  twin.attempt(['fetch', '--tags']);
  const { updates } = await (await fixture.open()).fetch('origin', { tags: 'all', atomic: false });
  expect(updates).toMatchObject([
    { status: 'fast-forward' },
    { ref: 'refs/tags/v1', status: 'rejected' },
  ]);
  expect(fixture.git('for-each-ref')).toBe(twin.git('for-each-ref'));
});

test('a pull with an autostash', async () => {
  const origin = diverged();
  const fixture = origin.clone();
  origin.commit({ next: 'next\n' });
  fixture.commit({ mine: 'mine\n' });
  const pull = (repo) => repo.pull({ mode: 'rebase', autostash: true });
  await asGit(fixture.write({ a: 'local\n' }), pull, 'pull', '--rebase', '--autostash');
});
