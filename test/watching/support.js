// What the tests of watching share.

/** The same numbers on every run. */
function dice(seed) {
  let state = seed;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  return { below, pick: (list) => list[below(list.length)] };
}

const LETTERS = { new: 'A', modified: 'M', deleted: 'D', typechange: 'T', ignored: '!' };

/** As `git status --porcelain --no-renames`, sorted. */
async function statusLines(repo, options) {
  const { entries } = await repo.status({ renames: false, ...options });
  return entries
    .flatMap(({ path, index, worktree }) => {
      const stray = { new: `?? ${path}`, ignored: `!! ${path}` }[worktree];
      const tracked = `${LETTERS[index] ?? ' '}${stray ? ' ' : (LETTERS[worktree] ?? ' ')} ${path}`;
      return [...(index || !stray ? [tracked] : []), ...(stray ? [stray] : [])];
    })
    .sort();
}

function gitStatusLines(fixture, ...flags) {
  const args = ['--no-optional-locks', 'status', '--porcelain', '--no-renames', ...flags];
  return fixture.lines(...args).sort();
}

module.exports = { dice, gitStatusLines, statusLines };
