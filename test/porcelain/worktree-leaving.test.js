// Removing and moving a linked work tree, beside git.
const fs = require('node:fs');
const { filesIn } = require('../staging/support.js');
const { Fixture, tempDir } = require('../support/git.js');

function linked(prepare) {
  const main = Fixture.init();
  main.commit({ f: 'f', 'd/g': 'g', '.gitignore': '*.o' });
  const home = tempDir();
  const side = new Fixture(`${home}/side`);
  main.git('worktree', 'add', '-q', side.dir);
  prepare?.(side, main, home);
  return { main, side, home };
}

const stateOf = ({ main, home }) => ({
  list: main.git('worktree', 'list', '--porcelain').replaceAll(home, '').replaceAll(main.dir, ''),
  names: fs.readdirSync(home),
  files: filesIn(home),
  hasAdmin: fs.existsSync(main.path('.git/worktrees')),
});

/** Gives craggy's error, which it has only if git has one. */
async function beside(prepare, action, args) {
  const [ours, theirs] = [linked(prepare), linked(prepare)];
  const { worktrees } = await ours.main.open();
  const error = await action(worktrees, ours.home).then(
    () => null,
    (thrown) => thrown,
  );
  const { status } = theirs.main.attempt(['worktree', ...args(theirs.home)]);
  expect({ error, ...stateOf(ours) }).toEqual({
    error: status === 0 ? null : expect.any(Error),
    ...stateOf(theirs),
  });
  return error;
}

const upstream = Fixture.init();
upstream.commit({ inner: 'inner' });
const STATES = {
  'ignored files': (side) => side.write({ 'd/x.o': 'built' }),
  changes: (side) => side.write({ f: 'edited', 'new/file': 'new' }),
  'a lock': (side, main) => main.git('worktree', 'lock', side.dir),
  'no folder': (side) => fs.rmSync(side.dir, { recursive: true }),
  'another folder in its place': (side) => side.write({ '.git': null }).git('init'),
  'a submodule': (side) => {
    side.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', upstream.dir, 'sub');
    side.commit();
  },
};

describe.each(Object.keys(STATES))('with %s', (state) => {
  test.each([[[]], [['--force']]])('remove %j', async (flags) => {
    const error = await beside(
      STATES[state],
      (worktrees) => worktrees.remove('side', { force: flags.length > 0 }),
      (home) => ['remove', ...flags, `${home}/side`],
    );
    const isLoss = state === 'changes' && flags.length === 0;
    expect(error?.paths).toEqual(isLoss ? ['f', 'new/'] : undefined);
  });

  test('move', () =>
    beside(
      STATES[state],
      (worktrees, home) => worktrees.move('side', `${home}/there`),
      (home) => ['move', `${home}/side`, `${home}/there`],
    ));
});

test.each([
  ['a folder', (home) => fs.mkdirSync(`${home}/there`)],
  ['a file', (home) => fs.writeFileSync(`${home}/there`, '')],
])('move to %s', (_, make) =>
  beside(
    (side, main, home) => make(home),
    (worktrees, home) => worktrees.move('side', `${home}/there`),
    (home) => ['move', `${home}/side`, `${home}/there`],
  ),
);

test('a moved one works, with relative paths too', async () => {
  const { main, home } = linked();
  main.git('config', 'worktree.useRelativePaths', 'true');
  fs.mkdirSync(`${home}/deeper`);
  const moved = await (await main.open()).worktrees.move('side', `${home}/deeper`);
  expect(moved).toMatchObject({ name: 'side', path: `${home}/deeper/side`, isPrunable: false });
  const there = new Fixture(moved.path);
  expect(there.read('.git')).toMatch(/^gitdir: \.\./);
  expect(there.git('status', '--short', '--branch')).toBe('## side');
});

test('the main one, and one that holds another repository, stay', async () => {
  const { main, side } = linked((each) => each.git('init', 'mine.o'));
  const { worktrees } = await main.open();
  await expect(worktrees.remove(main.dir)).rejects.toMatchObject({ code: 'GIT_EINVALID' });
  await expect(worktrees.remove('side', { force: true })).rejects.toMatchObject({
    paths: ['mine.o/'],
  });
  expect(side.read('f')).toBe('f');
});
