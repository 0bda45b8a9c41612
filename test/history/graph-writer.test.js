const fs = require('node:fs');
const { optimize } = require('craggy/forge');
const { Fixture } = require('../support/git.js');
const { PATHS, testHistories } = require('../support/histories.js');

const fileOf = (fixture) =>
  fixture.git('rev-parse', '--path-format=absolute', '--git-path', 'objects/info/commit-graph');

/** Our file, which git must accept, and the one that git then writes from nothing. */
async function bothFiles(fixture, repo) {
  const file = fileOf(fixture);
  await optimize(repo);
  fixture.git('commit-graph', 'verify');
  // A chain stays one, with a single layer.
  const layers = fs.existsSync(`${file}s`) ? fs.readdirSync(`${file}s`).sort().slice(1) : [];
  const written = [...layers.map((name) => `${file}s/${name}`), file].filter(fs.existsSync);
  expect(written).toEqual([layers.length > 0 ? `${file}s/${layers[0]}` : file]);
  const ours = fs.readFileSync(written[0]);
  fs.rmSync(written[0]);
  fs.rmSync(`${file}s`, { recursive: true, force: true });
  fixture.git('commit-graph', 'write', '--reachable', '--changed-paths');
  const gits = fs.readFileSync(file);
  fs.rmSync(file);
  fs.writeFileSync(file, ours);
  return { ours, gits };
}

testHistories("the commit-graph is git's, and git's log is the same with it", async (history) => {
  const { ours, gits } = await bothFiles(history.fixture, history.repo);
  const filtersAt = Number(gits.readBigUInt64BE(gits.indexOf('BDAT') + 4));
  expect(ours.subarray(0, filtersAt)).toEqual(gits.subarray(0, filtersAt));
  // git hashes a path that is not ASCII by the sign of its platform's char. We set both ways' bits.
  const filters = gits.subarray(filtersAt, -20);
  expect(filters.map((bits, at) => bits & ours[filtersAt + at])).toEqual(filters);
  const log = (isOn) =>
    history.fixture.git('-c', `core.commitGraph=${isOn}`, 'rev-list', '--all', '--', PATHS[6]);
  expect(log(true)).toBe(log(false));
});

test("with ASCII paths it is git's byte for byte: an octopus, a far date, 513 changes", async () => {
  const fixture = Fixture.init();
  const many = (count, text) =>
    Object.fromEntries(Array.from({ length: count }, (_, n) => [`d/${n}`, text]));
  fixture.commit(many(511, 'one'));
  fixture.commit(many(512, 'two'));
  for (const name of ['x', 'y', 'z']) {
    fixture.git('switch', '-qc', name, 'main');
    fixture.commit({ [name]: '' });
  }
  fixture.git('switch', '-q', 'main');
  fixture.clock += 2 ** 31 + 1000;
  fixture.commit({ late: '' });
  fixture.clock -= 2 ** 31 + 1000;
  fixture.git('merge', '-q', '--no-edit', 'x', 'y', 'z');
  fixture.git('commit', '-q', '--allow-empty', '-m', 'Nothing');
  const { ours, gits } = await bothFiles(fixture, await fixture.open());
  expect(['EDGE', 'GDO2'].filter((chunk) => ours.includes(chunk))).toHaveLength(2);
  expect(ours.equals(gits)).toBe(true);
});

test.each([
  ['a replace ref', (fixture) => fixture.git('replace', '--graft', 'HEAD')],
  ['core.commitGraph=false', (fixture) => fixture.git('config', 'core.commitGraph', 'false')],
])('none is written with %s', async (name, setUp) => {
  const fixture = Fixture.init();
  for (const text of ['1', '2']) fixture.commit({ f: text });
  setUp(fixture);
  await optimize(await fixture.open());
  expect(fs.existsSync(fileOf(fixture))).toBe(false);
});
