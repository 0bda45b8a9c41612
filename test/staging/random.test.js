// Checkouts between random trees, over random local changes, beside git's.
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');
const { filesIn, staged, stateOf } = require('./support.js');

const PATHS = ['a', 'a/x', 'a/y', 'a/x/z', 'a.b', 'b', 'b/x', 'c'];
/** Seeds that swap files, links and folders, and as many more as `CRAGGY_ROUNDS` asks for. */
const SEEDS = [3, 25, 44, 52, 64, 71, 74, 98, 116, 142, 1005, 1104].concat(
  Array.from({ length: Number(process.env.CRAGGY_ROUNDS ?? 0) }, (_, round) => 1000 + round),
);

function randomFrom(seed) {
  let state = seed * 7919 + 1;
  return (count) => (state = (state * 48271) % 2147483647) % count;
}

function scribble(fixture, random, count) {
  for (let step = 0; step < count; step++) {
    const name = PATHS[random(PATHS.length)];
    const parts = name.split('/');
    for (let depth = 1; depth < parts.length; depth++) {
      const above = fixture.path(...parts.slice(0, depth));
      if (fs.lstatSync(above, { throwIfNoEntry: false })?.isDirectory() === false)
        fs.unlinkSync(above);
    }
    const kind = random(8);
    fixture.write({ [name]: kind === 0 ? null : `version ${random(3)}\n` });
    if (kind === 1) fs.chmodSync(fixture.path(name), 0o755);
    if (kind === 2) {
      fs.unlinkSync(fixture.path(name));
      fs.symlinkSync('nowhere', fixture.path(name));
    }
  }
}

test.each(SEEDS)('seed %i', async (seed) => {
  const random = randomFrom(seed);
  const fixture = Fixture.init();
  scribble(fixture, random, 6);
  const target = fixture.commit();
  scribble(fixture, random, 3);
  fixture.commit();
  scribble(fixture, random, random(2));
  fixture.git('add', '--all');
  scribble(fixture, random, random(3));
  const repo = await fixture.open();
  const twin = fixture.twin();
  const before = stateOf(twin);
  const [forced, forcedTwin] = [fixture.twin(), fixture.twin()];

  const error = await repo.checkout(target).catch((thrown) => thrown);
  if (!error) {
    // git minds an edit that gives a file the target's content, until it is staged.
    const differing = twin.lines('diff', '--no-renames', '--name-only', target);
    const changing = twin.lines('diff', '--name-only', '--diff-filter=MT', 'HEAD', target);
    for (const name of changing) if (!differing.includes(name)) twin.git('add', name);
  }
  const gitRefuses = twin.attempt(['checkout', '-q', target]).status !== 0;
  // git may overwrite a file that stands in place of a folder, where craggy refuses.
  if (error) expect(error).toMatchObject({ code: 'GIT_ECONFLICT' });
  else expect(gitRefuses).toBe(false);
  expect(stateOf(fixture)).toEqual(error ? before : stateOf(twin));

  await (await forced.open()).reset(target, 'hard');
  forcedTwin.git('reset', '-q', '--hard', target);
  expect([staged(forced), filesIn(forced.dir)]).toEqual([
    staged(forcedTwin),
    filesIn(forcedTwin.dir),
  ]);
});
