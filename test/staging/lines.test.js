// Staging, unstaging and discarding lines. git applies the patch that a user would edit by hand.
const fs = require('node:fs');
const { asGit, refuses } = require('../porcelain/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { text } = require('./support.js');

async function hunksOf(repo, action, path = 'f') {
  const index = await repo.index();
  const diff = await (action === 'unstageLines'
    ? index.diff('HEAD', { reverse: true })
    : index.diff({ showUntrackedContent: true }));
  await diff.findSimilar({ renames: true });
  return (await diff.patches().toArray()).find(({ delta }) => delta.newFile.path === path).hunks;
}

const named = (hunk, wanted) =>
  hunk.lines.filter((line) => {
    const sign = line.isAddition ? '+' : line.isDeletion ? '-' : ' ';
    return wanted.includes(sign + line.content.trim());
  });

const choosing = (action, wanted, path) => async (repo) => {
  const [hunk] = await hunksOf(repo, action, path);
  await repo[action](hunk, named(hunk, wanted));
};

function changed(before, after, action) {
  const fixture = Fixture.init();
  fixture.commit({ other: 'other\n', f: before });
  fixture.write({ f: after });
  if (action === 'unstageLines') fixture.git('add', '--all');
  return fixture;
}

const FLAGS = { stageLines: ['--cached'], unstageLines: ['--cached', '-R'], discardLines: ['-R'] };
const utf16 = (content) => Buffer.from(content, 'utf16le');
const crlf = (content) => content.replaceAll('\n', '\r\n');
const FORMS = {
  plain: ['', String],
  'CRLF on disk': ['f eol=crlf', crlf],
  'a filter': ['f filter=upper', (content) => content.toUpperCase()],
  'an encoding': ['f working-tree-encoding=UTF-16LE eol=crlf', (content) => utf16(crlf(content))],
};

describe.each(Object.keys(FLAGS))('%s', (action) => {
  test.each(Object.keys(FORMS))('with %s, as git applies the edited patch', async (form) => {
    const [attributes, onDisk] = FORMS[form];
    const fixture = Fixture.init().write({ '.git/info/attributes': attributes });
    fixture.git('config', 'filter.upper.clean', 'tr A-Z a-z');
    fixture.git('config', 'filter.upper.smudge', 'tr a-z A-Z');
    fixture.commit({ f: onDisk('a\nb\nc\nd\ne\n') });
    fixture.write({ f: onDisk('a\nx\nc\ny\nz\ne\n') });
    if (action === 'unstageLines') fixture.git('add', 'f');
    const body =
      action === 'stageLines' ? ' a\n-b\n+x\n c\n d\n+z\n e\n' : ' a\n-b\n+x\n c\n y\n+z\n e\n';
    const patch = `${tempDir()}/patch`;
    fs.writeFileSync(patch, `--- a/f\n+++ b/f\n@@ -1,5 +1,6 @@\n${body}`);
    const trusting = async () =>
      choosing(action, ['-b', '+x', '+z'])(await fixture.open({ trusted: true }));
    await asGit(fixture, trusting, 'apply', ...FLAGS[action], patch);
  });

  test('refuses a hunk that is stale, and a line of another', async () => {
    const fixture = changed(text(), text({ 2: 'two\nmore', 18: 'late' }), action);
    const repo = await fixture.open();
    const [first, second] = await hunksOf(repo, action);
    await repo[action](first, named(first, ['+more']));
    await refuses(fixture, () => repo[action](first, first.lines), { code: 'GIT_EAPPLYFAIL' });
    await refuses(fixture, () => repo[action](first, second.lines), { name: 'TypeError' });
    await repo[action](second, []);
    await repo[action](second, [...second]);
    const result = action === 'discardLines' ? fixture.read('f') : `${fixture.git('show', ':f')}\n`;
    expect(result).toBe(
      text(action === 'stageLines' ? { 2: 'line 2\nmore', 18: 'late' } : { 2: 'two' }),
    );
  });
});

// What a file holds before and after, the lines chosen, and what staging or undoing them gives.
const ENDS = [
  ['a', 'a\nb\n', ['+b'], 'a\nb\n', 'a\n'],
  ['a', 'a\nb', ['-a', '+a'], 'a\n', 'a\nb'],
  ['a\nb\n', 'a\nc', ['+c'], 'a\nb\nc', 'a\n'],
  ['a\nb', 'a\nc', ['-b'], 'a\n', 'a\nb\nc'],
  ['a\r\nb', 'a\r\nc', ['+c'], 'a\r\nb\r\nc', 'a\r\n'],
  ['a\r\nb\r\n', 'a\r\nx \r\ny\r\nb\r\n', ['+x'], 'a\r\nx \r\nb\r\n', 'a\r\ny\r\nb\r\n'],
  [null, 'a\nb\nc', ['+a', '+c'], 'a\nc', 'b\n'],
  [null, 'a\nb\n', ['+a', '+b'], 'a\nb\n', null],
  ['a\nb\nc\n', null, ['-b'], 'a\nc\n', 'b\n'],
  ['a\nb\n', null, ['-a', '-b'], null, 'a\nb\n'],
  ['', 'a\nb\n', ['+b'], 'b\n', 'a\n'],
  ['a\nb\n', '', ['-a'], 'b\n', 'a\n'],
];

test.each(ENDS)('from %j to %j, the lines %j', async (before, after, wanted, done, undone) => {
  for (const action of Object.keys(FLAGS)) {
    const fixture = changed(before, after, action);
    await choosing(action, wanted)(await fixture.open());
    const shown = fixture.attempt(['show', ':f']);
    const staged = shown.status === 0 ? shown.stdout.toString() : null;
    const onDisk = fs.existsSync(fixture.path('f')) ? fixture.read('f') : null;
    expect({ action, staged, onDisk }).toEqual({
      action,
      staged: { stageLines: done, unstageLines: undone, discardLines: before }[action],
      onDisk: action === 'discardLines' ? undone : after,
    });
  }
});

test('apply.whitespace counts, as in git add --patch', async () => {
  const fixture = changed('a\n', 'a\nb  \n');
  fixture.git('config', 'apply.whitespace', 'fix');
  const twin = fixture.twin();
  twin.raw(['add', '--patch'], { input: 'y\n' });
  const repo = await fixture.open();
  const [{ hunks }] = await (await (await repo.index()).diff()).patches().toArray();
  await repo.stageHunks(hunks);
  expect(fixture.git('show', ':f')).toBe(twin.git('show', ':f'));
});

test('the calls take a signal, and tell their progress', async () => {
  const fixture = changed('a\n', 'a\nb\n');
  const repo = await fixture.open();
  const [{ hunks }] = await (await (await repo.index()).diff()).patches().toArray();
  const [hunk] = hunks;
  const signal = AbortSignal.abort();
  for (const call of [
    () => repo.stageHunks(hunk, { signal }),
    () => repo.discardLines(hunk, hunk.lines, { signal }),
    () => repo.stageContent('f', 'other', { signal }),
  ]) {
    await expect(call()).rejects.toMatchObject({ name: 'AbortError' });
  }
  expect(fixture.git('status', '--porcelain')).toBe(' M f');
  const onProgress = jest.fn();
  await repo.stageLines(hunk, hunk.lines, { onProgress });
  expect(onProgress).toHaveBeenCalledWith(expect.objectContaining({ path: 'f' }));
});

test('a file that is only marked to be added gets the lines, and its mode', async () => {
  const fixture = changed(null, 'a\nb\n');
  fs.chmodSync(fixture.path('f'), 0o755);
  fixture.git('add', '-N', 'f');
  await choosing('stageLines', ['+b'])(await fixture.open());
  expect(fixture.git('show', ':f')).toBe('b');
  expect(fixture.git('diff', '--cached', '--summary')).toBe(' create mode 100755 f');
});

test('a staged rename and a new mode stay as they are', async () => {
  const fixture = changed(text(), null).write({ g: text({ 2: 'two\nmore' }) });
  fs.chmodSync(fixture.path('g'), 0o755);
  fixture.git('add', '--all');
  await choosing('unstageLines', ['+more'], 'g')(await fixture.open());
  expect(`${fixture.git('show', ':g')}\n`).toBe(text({ 2: 'two' }));
  expect(fixture.git('diff', '--cached', '--summary')).toMatch(/rename f => g.*\n.*=> 100755/);
});

test('CRLF that is stored, in a file of another encoding', async () => {
  const fixture = Fixture.init().write({ '.gitattributes': 'f working-tree-encoding=UTF-16LE' });
  fixture.commit({ f: utf16('a\r\n') });
  fixture.write({ f: utf16('a\r\nb\r\nc\r\n') });
  await choosing('discardLines', ['+b'])(await fixture.open());
  expect(fs.readFileSync(fixture.path('f'))).toEqual(utf16('a\r\nc\r\n'));
});

test('with no context, any change since the diff makes a hunk stale', async () => {
  const fixture = changed('a\nb\n', 'x\ny\na\nb\n');
  const repo = await fixture.open();
  const [{ hunks }] = await (
    await (await repo.index()).diff({ contextLines: 0 })
  )
    .patches()
    .toArray();
  await repo.stageLines(hunks[0], hunks[0].lines[1]);
  await repo.discardLines(hunks[0], hunks[0].lines[0]);
  expect([fixture.git('show', ':f'), fixture.read('f')]).toEqual(['y\na\nb', 'y\na\nb\n']);
  for (const action of ['stageLines', 'discardLines'])
    await refuses(fixture, () => repo[action](hunks[0], hunks[0].lines), {
      code: 'GIT_EAPPLYFAIL',
    });
});

test('a link changes only as a whole', async () => {
  const fixture = Fixture.init();
  fs.symlinkSync('a', fixture.path('f'));
  fixture.commit();
  fs.symlinkSync('b', fixture.write({ f: null }).path('f'));
  await refuses(fixture, choosing('stageLines', ['+b']), { code: 'GIT_EINVALID' });
  await asGit(fixture, choosing('stageLines', ['-a', '+b']), 'add', 'f');
});

test('stageContent converts as add does, and keeps the mode and the file', async () => {
  const fixture = Fixture.init().write({ '.gitattributes': '* text', f: 'old\n' });
  fs.chmodSync(fixture.path('f'), 0o755);
  fixture.commit({ 'd/g': 'g' });
  const oid = fixture.raw(['hash-object', '-w', '--stdin', '--path', 'f'], { input: 'new\r\n' });
  const info = `100755,${oid.toString().trim()},f`;
  const action = (repo) => repo.stageContent('f', 'new\r\n');
  await asGit(fixture, action, 'update-index', '--cacheinfo', info);
  await refuses(fixture, (repo) => repo.stageContent('d', ''), { code: 'GIT_EDIRECTORY' });
});
