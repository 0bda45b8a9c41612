const fs = require('node:fs');
const { rangeDiff } = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');
const { textOf } = require('../writing/support.js');

function byGit(fixture, ...args) {
  const entries = [];
  for (const line of fixture
    .raw(['-c', 'core.abbrev=no', 'range-diff', ...args])
    .toString()
    .split(/(?<=\n)/)) {
    const [, from, status, to] = /^ {0,2}[\d-]+: +(\S+) ([=!<>]) +[\d-]+: +(\S+)/.exec(line) ?? [];
    const oid = (id) => (id.startsWith('-') ? null : id);
    if (status) entries.push({ status, old: oid(from), new: oid(to), patch: '' });
    else entries.at(-1).patch += line.slice(4);
  }
  return entries;
}

test.each(['sha1', 'sha256'])('shows each kind of change as git does, with %s', async (format) => {
  const fixture = Fixture.init(`--object-format=${format}`);
  const names = ['a', 'b', 'c', 'd', 'link'];
  fixture.commit({
    ...Object.fromEntries(names.map((name) => [name, textOf(name)])),
    '.mailmap': 'Proper <user@example.com>\n',
  });
  fixture.git('switch', '-qc', 'one');
  fixture.git('mv', 'b', 'moved');
  fs.chmodSync(fixture.path('c'), 0o755);
  fixture.write({ link: null });
  fs.symlinkSync('a', fixture.path('link'));
  fixture.commit(
    { a: textOf('a', { 9: 'é' }), d: null, 'n é': 'x', binary: '\0' },
    'Sub\nject\n\né\ttab\n漢😀e\u0301\twide\t\n\nmore',
  );
  fixture.git('notes', 'add', '-m', 'A\tnote\n\nof two');
  fixture.git('switch', '-qc', 'two', 'main');
  fixture.commit({}, 'Nothing');
  const repo = await fixture.open();
  for (const ranges of [
    ['main..one', 'main..two'],
    ['main..two', 'main..one'],
  ]) {
    const entries = await rangeDiff(repo, ...ranges, { creationFactor: 9999 });
    expect(entries).toEqual(byGit(fixture, '--creation-factor=9999', ...ranges));
    expect(entries[0].patch).toContain(' ## b => moved ##');
  }
  expect(
    await rangeDiff(repo, 'main..one', 'main..two', { creationFactor: 9999, notes: false }),
  ).toEqual(byGit(fixture, '--creation-factor=9999', '--no-notes', 'main..one', 'main..two'));
});

test('pairs and orders reworked series as git does', async () => {
  const fixture = Fixture.init();
  let seed = 7;
  const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
  const commit = (branch, message, name, text) =>
    `commit refs/heads/${branch}\ncommitter A <a@example.com> ${(fixture.clock += 60)} +0000\n` +
    `data <<.\n${message}\n.\nM 644 inline ${name}\ndata <<.\n${text}.\n`;
  let input = commit('main', 'Base', 'base', 'base\n');
  for (let version = 0; version < 7; version++) {
    input += `reset refs/heads/v${version}\nfrom refs/heads/main\n`;
    const topics = Array.from({ length: 12 }, (_, at) => [at + random(5), at]).filter(() =>
      random(6),
    );
    for (const [, topic] of topics.sort(([a], [b]) => a - b)) {
      const edits = Array.from({ length: random(3) * random(5) }, () => [
        random(20),
        `edit ${random(99)}`,
      ]);
      const text = textOf(`topic ${topic}`, Object.fromEntries(edits)) + 'tail\n'.repeat(topic);
      input += commit(
        `v${version}`,
        `Topic ${topic}${random(5) ? '' : ', reworded'}`,
        `file${topic}`,
        text,
      );
    }
  }
  fixture.raw(['fast-import', '--quiet'], { input });
  const repo = await fixture.open();
  const seen = new Set();
  for (let version = 0; version < 6; version++) {
    const ranges = [`main..v${version}`, `main..v${version + 1}`];
    const entries = await rangeDiff(repo, ...ranges);
    expect(entries).toEqual(byGit(fixture, ...ranges));
    for (const { status } of entries) seen.add(status);
  }
  expect(seen.size).toBe(4);
  expect(await rangeDiff(repo, 'main..main', 'main..v0')).toEqual(
    byGit(fixture, 'v0..main', 'main..v0'),
  );

  const compare = (options) => rangeDiff(repo, 'main..v0', 'main..v1', options);
  await expect(compare({ maxCommits: 2 })).rejects.toMatchObject(
    gitError('GIT_ELIMIT', '2 commits'),
  );
  await expect(compare({ maxBytes: 900 })).rejects.toMatchObject(gitError('GIT_ELIMIT'));
  await expect(compare({ signal: AbortSignal.abort() })).rejects.toMatchObject({
    name: 'AbortError',
  });
  await expect(rangeDiff(repo, 'v0', 'main..v1')).rejects.toThrow('a range');
  await expect(rangeDiff(repo, 'main..none', 'main..v1')).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND'),
  );
});
