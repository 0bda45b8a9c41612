const { Fixture } = require('../support/git.js');

test("counts are git's, also where frequent lines make its diff longer than the shortest", async () => {
  let seed = 1;
  const roll = (sides) => (seed = (seed * 48271) % 0x7fffffff) % sides;
  const line = () => ['\n', '}\n'][roll(6)] ?? `line ${roll(1e6)}\n`;
  const some = (most) => Array.from({ length: roll(most) }, line);
  const [before, after] = [{}, {}];
  for (let file = 0; file < 500; file++) {
    const lines = some(file % 5 ? 120 : 6);
    const text = () => lines.join('').slice(0, roll(8) ? undefined : -1);
    before[`f${file}`] = text();
    for (let edits = 1 + roll(4); edits > 0; edits--)
      lines.splice(roll(lines.length + 1), roll(file % 2 ? 4 : 25), ...some(file % 2 ? 4 : 25));
    after[`f${file}`] = text();
  }
  const fixture = Fixture.init();
  const [from, to] = [fixture.commit(before), fixture.commit(after)];
  const numstat = (...args) =>
    fixture.lines('diff', '--numstat', '--no-renames', ...args, from, to);
  const expected = numstat();
  expect(expected).not.toEqual(numstat('--minimal'));
  const repo = await fixture.open();
  const counted = expected.map(async (row) => {
    const path = row.split('\t')[2];
    const { additions, deletions } = await (await repo.diff(from, to, { paths: path })).stat();
    return `${additions}\t${deletions}\t${path}`;
  });
  expect(await Promise.all(counted)).toEqual(expected);
});
