// Random commands and edits on twin repositories, one through craggy and one through git.
const { isDeepStrictEqual } = require('node:util');
const { filesIn, text } = require('../staging/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { snapshot, useClockOf } = require('./support.js');

const SEEDS = (process.env.CRAGGY_MODEL_SEEDS ?? '1').split(',').map(Number);
const STEPS = 60;
const PATHS = ['top', 'a/f', 'a/g', 'a/new', 'b/f', 'b/new'];
const BRANCHES = ['one', 'two', 'three'];

function generator(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (count) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % count;
  };
  return { below, pick: (list) => list[below(list.length)] };
}

/** Files are unlike each other, so that no result hangs on a guess at a rename. */
const content = (path, changes) => text(changes).replaceAll('line', `${path} `.repeat(4));

function history() {
  const fixture = Fixture.init();
  fixture.commit(
    Object.fromEntries(['top', 'a/f', 'a/g', 'b/f'].map((path) => [path, content(path)])),
  );
  for (const [at, branch] of BRANCHES.entries()) {
    fixture.git('switch', '-q', '-c', branch, 'main');
    const changes = { [2 + 6 * at]: branch };
    fixture.commit({ 'a/f': content('a/f', changes), 'b/f': content('b/f', changes) });
  }
  return fixture;
}

const SET_UPS = {
  plain: (fixture) => fixture,
  sparse(fixture) {
    // git keeps a file whose times it does not know, as in a copy.
    fixture.git('update-index', '--refresh');
    fixture.git('sparse-checkout', 'set', 'a');
    return fixture;
  },
  autocrlf(fixture) {
    fixture.git('config', 'core.autocrlf', 'true');
    fixture.write({ top: null, a: null, b: null }).git('reset', '-q', '--hard');
    return fixture;
  },
  'linked work tree'(fixture) {
    const linked = new Fixture(tempDir());
    fixture.git('switch', '-q', 'main');
    fixture.git('worktree', 'add', '-q', linked.dir, 'three');
    linked.clock = fixture.clock;
    return linked;
  },
};

/** Git's arguments, and the same with craggy. */
function commandFor({ pick }, step, isStuck) {
  const branch = pick(BRANCHES);
  const addAll = [['add', '--all'], (repo) => repo.add()];
  const commit = [['commit', '-m', `Step ${step}`], (repo) => repo.commit(`Step ${step}`)];
  const abort = [['merge', '--abort'], (repo) => repo.abortMerge()];
  const reset = [['reset', '--hard', 'HEAD'], (repo) => repo.reset('HEAD', 'hard')];
  if (isStuck) return pick([addAll, addAll, commit, commit, abort, reset]);
  const switchTo = [['switch', branch], (repo) => repo.switch(branch)];
  const merge = [['merge', branch], (repo) => repo.merge(branch)];
  const pop = [['stash', 'pop'], (repo) => repo.stashes.pop()];
  return pick([
    ...[
      addAll,
      addAll,
      addAll,
      commit,
      commit,
      commit,
      switchTo,
      switchTo,
      merge,
      merge,
      pop,
      pop,
      reset,
    ],
    [['add', '--all', 'a'], (repo) => repo.add('a')],
    [['commit', '--amend', '--no-edit'], (repo) => repo.commit(null, { amend: true })],
    [['switch', '--force', branch], (repo) => repo.switch(branch, { force: true })],
    [
      ['switch', '-c', `new${step}`, branch],
      (repo) => repo.switch(`new${step}`, { create: true, startPoint: branch }),
    ],
    [
      ['merge', '--no-ff', '--no-commit', branch],
      (repo) => repo.merge(branch, { fastForward: 'never', commit: false }),
    ],
    [['reset', '--', 'a'], (repo) => repo.unstage('a')],
    [['restore', 'top'], (repo) => repo.restore('top')],
    [['stash'], (repo) => repo.stashes.save()],
    [['stash', '-u'], (repo) => repo.stashes.save({ includeUntracked: true })],
    [['stash', 'apply'], (repo) => repo.stashes.apply()],
    [['stash', 'drop'], (repo) => repo.stashes.drop()],
  ]);
}

function editFor({ below, pick }, setUp, files, step) {
  const path = pick(PATHS.filter((each) => setUp !== 'sparse' || !each.startsWith('b/')));
  if (below(8) === 0) return { [path]: null };
  const lines = (files[path] ?? content(path)).replaceAll('\r', '').split('\n');
  lines[pick([1, 7, 13])] = `edit ${step}`;
  return { [path]: lines.join(setUp === 'autocrlf' ? '\r\n' : '\n') };
}

const isConflicted = async (repo) => (await repo.index()).hasConflicts();

const cases = Object.keys(SET_UPS).flatMap((setUp) => SEEDS.map((seed) => [setUp, seed]));

test.each(cases)(
  '%s, seed %i',
  async (setUp, seed) => {
    const base = history();
    const [ours, theirs] = [base.twin(), base].map(SET_UPS[setUp]);
    const repo = await ours.open();
    const random = generator(seed * 4 + Object.keys(SET_UPS).indexOf(setUp));
    const trail = [];
    let expected = snapshot(theirs);
    for (let step = 0; step < STEPS; step++) {
      ours.clock = theirs.clock += 60;
      useClockOf(ours);
      if (random.below(2) === 0) {
        const edit = editFor(random, setUp, filesIn(theirs.dir), step);
        trail.push(`edit ${Object.keys(edit)}`);
        for (const fixture of [ours, theirs]) fixture.write(edit);
      }
      const isStuck =
        expected.status.some((line) => line.startsWith('u')) ||
        Object.fromEntries(expected.state).MERGE_HEAD;
      const [args, action] = commandFor(random, step, isStuck);
      const failure = await action(repo).then(
        () => '',
        (error) => (error.code?.startsWith('GIT_') ? error.message : Promise.reject(error)),
      );
      // git applies half of a stash whose other half does not fit, where craggy changes nothing.
      const isHalfWay =
        args[0] === 'stash' &&
        /overwritten|exist already/.test(failure) &&
        theirs.attempt(['rev-parse', '--verify', 'stash^3']).status === 0;
      const { stderr = '' } = isHalfWay ? {} : theirs.attempt(args);
      // git keeps a stash for an untracked file that is there already, even with the same content.
      if (
        args[1] === 'pop' &&
        !failure &&
        /already exists/.test(stderr) &&
        !(await isConflicted(repo))
      ) {
        theirs.git('stash', 'drop');
      }
      trail.push(`${args.join(' ')} | ${stderr} | ${failure}`);
      expected = snapshot(theirs);
      const actual = snapshot(ours);
      // What led here shows only in a failure.
      if (!isDeepStrictEqual(actual, expected)) expect({ ...actual, trail }).toEqual(expected);
      const changed = expected.status.filter((line) => !line.startsWith('#'));
      const paths = new Set(changed.map((line) => line.split(' ').at(-1).split('\t')[0]));
      const { entries } = await repo.status({ untracked: 'all' });
      expect(entries.map(({ path }) => path).sort()).toEqual([...paths].sort());
    }
    ours.fsck();
  },
  120_000,
);
