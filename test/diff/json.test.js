// Values cross Electron's IPC as JSON, or as a structured clone of `toJSON()`.
const { Mailmap } = require('craggy');
const { Fixture } = require('../support/git.js');

const throughJson = (value) => JSON.parse(JSON.stringify(value));
let fixture, repo;

beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ a: 'one\ntwo\n' });
  fixture.commit({ a: 'one\n2\n' });
  repo = await fixture.open();
});

test('a diff and its parts are plain data, down to the lines', async () => {
  const diff = await repo.diff('HEAD~', 'HEAD');
  const [patch] = await diff.patches().toArray();
  for (const value of [diff, patch, patch.delta, patch.hunks[0], patch.hunks[0].lines[0]]) {
    expect(throughJson(structuredClone(value.toJSON()))).toEqual(throughJson(value));
  }
  const { delta, hunks } = structuredClone(patch.toJSON());
  expect(delta.newFile.oid).toBe(fixture.git('rev-parse', 'HEAD:a'));
  expect(hunks[0].lines.map(({ content }) => content)).toEqual(['one\n', 'two\n', '2\n']);
});

test('last commits keep their paths', async () => {
  const found = throughJson(await repo.lastCommitsFor('HEAD', ['a']));
  expect(found).toMatchObject({ a: { oid: fixture.git('rev-parse', 'HEAD') } });
});

test('an error keeps its name, its message and its fields', async () => {
  fixture.write({ a: 'edited\n' });
  const error = await repo.checkout('HEAD~').catch((thrown) => thrown);
  const { name, message, code, category } = error;
  expect(throughJson(error)).toEqual({ name, message, code, category, paths: ['a'] });
});

test('a diff keeps that it was cut short, and a mailmap its rules', async () => {
  fixture.write({ b: 'b', '.mailmap': 'Proper <a@example.com>' });
  const diff = await repo.diffWorkdir('HEAD', {
    includeUntracked: true,
    maxFiles: 1,
    truncate: true,
  });
  expect(throughJson(diff)).toMatchObject({ deltas: [{}], isTruncated: true });
  const mailmap = Mailmap.parse(throughJson(await repo.mailmap()).text);
  const { name, email } = mailmap.resolve({ name: 'A', email: 'a@example.com' });
  expect(`${name} <${email}>`).toBe(fixture.git('check-mailmap', 'A <a@example.com>'));
});
