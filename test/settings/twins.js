// One history for the tests of daily settings, and a way to do a thing to it with craggy and git.
const { snapshot, useClockOf } = require('../porcelain/support.js');
const { Fixture } = require('../support/git.js');

const LINES = Array.from({ length: 20 }, (_, index) => `${index}\n`).join('');
const edited = (line, text) => LINES.replace(new RegExp(`^${line}$`, 'm'), text);

let base;

/**
 * A clone whose `main` has two commits of its own, the first of them `part`. `topic` merges with
 * it, `clash` conflicts with it, `ahead` follows it, and the remote has moved on.
 */
function history(settings = {}) {
  if (!base) {
    const origin = Fixture.init();
    origin.commit({ f: LINES, g: LINES });
    origin.git('branch', 'far');
    base = origin.clone();
    origin.commit({ f: edited(2, 'remote') });
    origin.git('switch', '-q', 'far');
    origin.commit({ f: edited(10, 'far') });
    base.git('switch', '-qc', 'topic');
    base.commit({ t: '1' }, 'First\nof two lines\n\nBody');
    base.commit({ t: '2' }, 'Second');
    base.commit({ f: edited(2, 'topic') }, 'Third');
    base.git('tag', '-a', '-m', 'Release', 'v1');
    base.git('switch', '-qc', 'clash', 'main');
    base.commit({ f: edited(10, 'clash') });
    base.git('switch', '-q', 'main');
    base.commit({ f: edited(10, 'main') });
    base.git('branch', 'part');
    base.commit({ m: 'm' });
    base.git('switch', '-qc', 'ahead');
    base.commit({ a: 'a' });
    base.git('switch', '-q', 'main');
  }
  const fixture = base.twin();
  for (const pair of Object.entries(settings)) fixture.git('config', ...pair);
  return fixture;
}

/** Gives craggy's result and git's twin, once both have been found to end alike. */
async function alike(fixture, action, args, options = {}) {
  fixture.clock += 60;
  const twin = fixture.twin();
  for (const each of [fixture, twin]) {
    each.attempt(['-c', 'core.hooksPath=/none', 'update-index', '--refresh', '--unmerged']);
  }
  useClockOf(fixture);
  const env = options.env && { ...process.env, ...options.env };
  const result = await action(await fixture.open({ ...options, env })).catch((error) => error);
  // Without its arguments, which git would put in the reflog.
  const named = { GIT_EDITOR: 'true', ...(args[0] === 'pull' && { GIT_REFLOG_ACTION: 'pull' }) };
  const { status } = twin.attempt(args, { env: { ...named, ...options.env } });
  if (status === 0 && result instanceof Error) throw result;
  expect(snapshot(fixture, ['config'])).toEqual(snapshot(twin, ['config']));
  return { result, twin };
}

module.exports = { LINES, alike, edited, history };
