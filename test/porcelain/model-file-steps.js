// The model test's commands for some files: clean, move, remove, and commits and stashes of paths.

/** A command is git's arguments, the same with craggy, and any input for git. */
function tidying({ pick }) {
  const path = pick(['top', 'a/f', 'a/g', 'a/new']);
  const to = pick(['a/g', 'a/new', 'top', 'a']);
  return [
    [['clean', '-f'], (repo) => repo.clean()],
    [['clean', '-fd'], (repo) => repo.clean({ directories: true })],
    [['clean', '-fx', 'a'], (repo) => repo.clean({ paths: 'a', ignored: true })],
    [['rm', '-r', path], (repo) => repo.remove(path)],
    [['rm', '-r', '--cached', path], (repo) => repo.remove(path, { cached: true })],
    [['rm', '-rf', path], (repo) => repo.remove(path, { force: true })],
    [['mv', path, to], (repo) => repo.move(path, to)],
    [['mv', '-f', path, to], (repo) => repo.move(path, to, { force: true })],
  ];
}

function selecting({ pick }, step) {
  const paths = pick(['top', 'a', 'a/f']);
  const message = `Step ${step}`;
  return [
    [['commit', '-am', message], (repo) => repo.commit(message, { all: true })],
    [['commit', '-m', message, paths], (repo) => repo.commit(message, { paths })],
    [['stash', 'push', paths], (repo) => repo.stashes.save({ paths })],
    [['stash', 'push', '--staged'], (repo) => repo.stashes.save({ staged: true })],
  ];
}

function patching({ pick }) {
  const branch = pick(['one', 'two', 'three']);
  const apply = (flags, options) => [
    ['apply', ...flags],
    async (repo) => repo.apply(await repo.diff('origin/main', branch, { paths: ['a/f'] }), options),
    (fixture) => fixture.raw(['diff', 'origin/main', branch, '--', 'a/f']),
  ];
  return [apply(['--3way'], { threeWay: true }), apply(['--reverse'], { reverse: true })];
}

/** All the lines of the first hunk of a file, which is what git can be told without an editor. */
function lines({ pick }, status) {
  const paths = status.filter((line) => /^1 .M N.* (top|a\/\w+)$/.test(line));
  if (paths.length === 0) return [];
  const path = pick(paths).split(' ').at(-1);
  const taking = (action) => async (repo) => {
    const diff = await (await repo.index()).diff({ paths: [path] });
    const [hunk] = (await diff.patches().toArray())[0].hunks;
    await repo[action](hunk, hunk.lines);
  };
  return [
    [['add', '--patch', '--', path], taking('stageLines'), 'y\nq\n'],
    [['restore', '--patch', '--', path], taking('discardLines'), 'y\nq\n'],
  ];
}

function narrowing({ pick }) {
  const folders = pick([['a'], ['a', 'b']]);
  return [
    [['sparse-checkout', 'set', ...folders], (repo) => repo.sparse.set(folders)],
    [['sparse-checkout', 'reapply'], (repo) => repo.sparse.reapply()],
    [['sparse-checkout', 'disable'], (repo) => repo.sparse.disable()],
  ];
}

/** `@` stands for a folder beside the twin. */
function leaving({ pick }) {
  const [from, to] = pick([
    ['side1', 'side2'],
    ['side2', 'side3'],
  ]);
  return [
    [['worktree', 'remove', `@/${from}`], (repo, home) => repo.worktrees.remove(`${home}/${from}`)],
    [
      ['worktree', 'move', `@/${from}`, `@/${to}`],
      (repo, home) => repo.worktrees.move(`${home}/${from}`, `${home}/${to}`),
    ],
  ];
}

function choosingSide({ pick }) {
  const side = pick(['ours', 'theirs', 'merge']);
  return [['restore', `--${side}`, 'a/f'], (repo) => repo.restore('a/f', { [side]: true })];
}

/** Null leaves the step to the other commands. */
function fileCommandFor(random, step, { status, state }, { takesFiles, isSparse, isVaried }) {
  if (!takesFiles || random.below(2) === 0) return null;
  if (status.some((line) => line.startsWith('u'))) return choosingSide(random);
  if (state.some(([name, text]) => name === 'rebase-merge/onto' && text)) return null;
  return random.pick([
    ...tidying(random),
    ...selecting(random, step),
    ...selecting(random, step),
    ...(isVaried ? [] : [...patching(random), ...lines(random, status), ...leaving(random)]),
    ...(isSparse ? narrowing(random) : []),
  ]);
}

module.exports = { fileCommandFor };
