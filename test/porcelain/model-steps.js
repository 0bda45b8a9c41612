// The commands and edits that the model test draws from.
const { filesIn, text } = require('../staging/support.js');

const PATHS = ['top', 'a/f', 'a/g', 'a/new', 'b/f', 'b/new'];
const BRANCHES = ['one', 'two', 'three'];

/** Files are unlike each other, so that no result hangs on a guess at a rename. */
const content = (path, changes) => text(changes).replaceAll('line', `${path} `.repeat(4));

/** A command is git's arguments, the same with craggy, and any input for git. */
const addAll = [['add', '--all'], (repo) => repo.add()];
const reset = [['reset', '--hard', 'HEAD'], (repo) => repo.reset('HEAD', 'hard')];
const commit = (step) => [['commit', '-m', `Step ${step}`], (repo) => repo.commit(`Step ${step}`)];

function moving({ pick }, step) {
  const branch = pick(BRANCHES);
  const start = pick([branch, `${branch}~`, 'origin/main']);
  return [
    [['switch', branch], (repo) => repo.switch(branch)],
    [['switch', '--force', branch], (repo) => repo.switch(branch, { force: true })],
    [
      ['switch', '-c', `new${step}`, start],
      (repo) => repo.switch(`new${step}`, { create: true, startPoint: start }),
    ],
    [['checkout', branch, '--'], (repo) => repo.checkout(branch)],
    [['checkout', start, '--'], (repo) => repo.checkout(start)],
    [['checkout', '--force', start, '--'], (repo) => repo.checkout(start, { strategy: 'force' })],
    reset,
  ];
}

function merging({ pick }) {
  const branch = pick(BRANCHES);
  const pull = (flag, mode) => [
    ['pull', flag, 'origin', 'main'],
    (repo) => repo.pull({ remote: 'origin', branch: 'main', mode }),
  ];
  return [
    [['merge', branch], (repo) => repo.merge(branch)],
    [['merge', branch], (repo) => repo.merge(branch)],
    [
      ['merge', '--no-ff', '--no-commit', branch],
      (repo) => repo.merge(branch, { fastForward: 'never', commit: false }),
    ],
    pull('--ff-only', 'fast-forward'),
    pull('--no-rebase', 'merge'),
    pull('--rebase', 'rebase'),
    pull('--rebase', 'rebase'),
  ];
}

function stashing() {
  return [
    [['stash'], (repo) => repo.stashes.save()],
    [['stash', '-u'], (repo) => repo.stashes.save({ includeUntracked: true })],
    [['stash', 'pop'], (repo) => repo.stashes.pop()],
    [['stash', 'pop'], (repo) => repo.stashes.pop()],
    [['stash', 'apply'], (repo) => repo.stashes.apply()],
    [['stash', 'drop'], (repo) => repo.stashes.drop()],
  ];
}

function staging() {
  return [
    addAll,
    [['add', '--all', 'a'], (repo) => repo.add('a')],
    [['add', '--update'], (repo) => repo.add('.', { update: true })],
    [['reset', '--', 'a'], (repo) => repo.unstage('a')],
    [['restore', 'top'], (repo) => repo.restore('top')],
    [['restore', '-SW', 'a'], (repo) => repo.restore('a', { staged: true, worktree: true })],
  ];
}

/** `&&` parts two commands of git's. */
function discarding({ pick }) {
  const clean = (flags, ...strategy) => [
    ['checkout', '--force', '&&', 'clean', flags],
    (repo) => repo.checkoutHead({ strategy: ['force', ...strategy] }),
  ];
  const branch = pick(BRANCHES);
  return [
    clean('-fd', 'removeUntracked'),
    clean('-fdx', 'removeUntracked', 'removeIgnored'),
    [['stash', '--all'], (repo) => repo.stashes.save({ includeIgnored: true })],
    [['reset', '--hard', branch], (repo) => repo.reset(branch, 'hard')],
    [['reset', '--mixed', branch], (repo) => repo.reset(branch, 'mixed')],
    [
      ['checkout', branch, '--', 's-docs', 'b'],
      (repo) => repo.checkoutTree(branch, { strategy: 'force', paths: ['s-docs', 'b'] }),
    ],
  ];
}

/** The first hunk of a file that is modified in this column of git's status. */
function hunks({ pick }, status) {
  const firstHunk = async (repo, path, ...from) => {
    const options = { paths: [path], reverse: from.length > 0 };
    const diff = await (await repo.index()).diff(...from, options);
    return (await diff.patches().toArray())[0].hunks[0];
  };
  const kinds = [
    [/^1 .M /, 'add', async (repo, path) => repo.stageHunks(await firstHunk(repo, path))],
    [
      /^1 M. /,
      'reset',
      async (repo, path) => repo.unstageHunks(await firstHunk(repo, path, 'HEAD')),
    ],
  ];
  const commands = kinds.flatMap(([column, name, action]) => {
    const paths = status.filter((line) => column.test(line)).map((line) => line.split(' ').at(-1));
    const visible = paths.filter((path) => !path.startsWith('b/'));
    if (visible.length === 0) return [];
    const path = pick(visible);
    return [[[name, '--patch', '--', path], (repo) => action(repo, path), 'y\nq\n']];
  });
  return commands.length > 0 ? commands : [addAll];
}

/** `@` stands for a folder beside the twin. */
function worktrees({ pick }, step) {
  const name = pick(['side1', 'side2']);
  const branch = pick(BRANCHES);
  const add = (options) => (repo, home) => repo.worktrees.add(`${home}/${name}`, options);
  return [
    [['worktree', 'add', `@/${name}`, branch], add({ branch })],
    [
      ['worktree', 'add', '--detach', `@/${name}`, branch],
      add({ detach: true, startPoint: branch }),
    ],
    [['worktree', 'lock', `@/${name}`], (repo, home) => repo.worktrees.lock(`${home}/${name}`)],
    [['worktree', 'unlock', `@/${name}`], (repo, home) => repo.worktrees.unlock(`${home}/${name}`)],
    [['worktree', 'prune'], (repo) => repo.worktrees.prune()],
    commit(step),
  ];
}

/** What can be done in the state that `snapshot` shows. */
function commandFor(random, step, { status, state }, rebase, { isVaried } = {}) {
  const { pick } = random;
  const files = Object.fromEntries(state);
  if (files['rebase-merge/onto']) return pick([addAll, rebase.abort, rebase.proceed]);
  if (files.MERGE_HEAD || status.some((line) => line.startsWith('u'))) {
    const abort = [['merge', '--abort'], (repo) => repo.abortMerge()];
    return pick([addAll, addAll, commit(step), commit(step), abort, reset]);
  }
  const amend = [['commit', '--amend', '--no-edit'], (repo) => repo.commit(null, { amend: true })];
  const committing = () => [addAll, addAll, commit(step), commit(step), commit(step), amend];
  const picking = () => hunks(random, status);
  const kinds = [committing, committing, committing, moving, moving, merging, merging];
  const others = isVaried ? [committing, merging, discarding] : [picking, worktrees];
  return pick(pick([...kinds, stashing, stashing, staging, ...others])(random, step));
}

function editFor({ below, pick }, fixture, step, { isSparse, lineEnd = '\n' } = {}) {
  const path = pick(PATHS.filter((each) => !isSparse || !each.startsWith('b/')));
  if (below(8) === 0) return { [path]: null };
  const lines = (filesIn(fixture.dir)[path] ?? content(path)).replaceAll('\r', '').split('\n');
  lines[pick([1, 9, 17])] = `edit ${step}`;
  if (below(3) === 0) lines[pick([1, 17])] = `also ${step}`;
  return { [path]: lines.join(lineEnd) };
}

module.exports = { BRANCHES, commandFor, content, editFor };
