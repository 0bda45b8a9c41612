// These tests need a temporary folder that ignores case, as on macOS and Windows.
const { filesIn, staged } = require('../staging/support.js');
const { Fixture } = require('../support/git.js');

const link = (target) => ({ mode: 120000, content: target });

/** Commits just these files without a work tree, so that their names may collide. */
function commitTo(fixture, branch, files, parent) {
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const lines = Object.entries(files).map(([path, file]) =>
    file.commit
      ? `M 160000 ${file.commit} ${path}\n`
      : `M ${file.mode ?? 644} inline ${path}\n${data(file.content ?? file)}`,
  );
  const input =
    `commit refs/heads/${branch}\ncommitter T <t@example.com> 1700000000 +0000\n${data(branch)}` +
    `${parent ? `from refs/heads/${parent}^0\n` : ''}deleteall\n${lines.join('')}`;
  // With core.ignoreCase, fast-import would take colliding paths for one.
  fixture.raw(['-c', 'core.ignoreCase=false', 'fast-import', '--quiet'], { input });
}

/** A bare repository with `main`, and `topic` after it. */
function origin(main, topic) {
  const fixture = Fixture.init('--bare');
  commitTo(fixture, 'main', main);
  if (topic) commitTo(fixture, 'topic', topic, 'main');
  return fixture;
}

function stateOf(fixture) {
  return {
    status: fixture.lines('--no-optional-locks', 'status', '--porcelain=v2', '--branch', '-uall'),
    index: staged(fixture),
    files: Object.entries(filesIn(fixture.dir))
      .filter(([path]) => !path.startsWith('.GIT/'))
      .sort(),
  };
}

const LETTERS = { new: 'A', modified: 'M', deleted: 'D', typechange: 'T' };

async function statusOf(repo, options) {
  const { entries } = await repo.status({ ignored: true, renames: false, ...options });
  const lines = entries.flatMap(({ path, index, worktree }) => {
    const stray = { new: '??', ignored: '!!' }[worktree];
    if (stray) return [`${stray} ${path}`, ...(index ? [`${LETTERS[index]}  ${path}`] : [])];
    return `${LETTERS[index] ?? ' '}${LETTERS[worktree] ?? ' '} ${path}`;
  });
  return lines.sort();
}

function gitStatusOf(fixture, ...flags) {
  const args = ['status', '--porcelain', '--no-renames', '--ignored', ...flags];
  return fixture.lines('--no-optional-locks', '-c', 'core.quotePath=false', ...args).sort();
}

/** Whether a call of craggy's succeeded. */
const succeeds = (promise) =>
  promise.then(
    () => true,
    (error) => (error.code?.startsWith('GIT_') ? false : Promise.reject(error)),
  );

module.exports = { commitTo, gitStatusOf, link, origin, stateOf, statusOf, succeeds };
