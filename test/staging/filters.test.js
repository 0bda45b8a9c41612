const fs = require('node:fs');
const { Blob } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');
const { filesIn, staged, stateOf } = require('./support.js');

const ROT13 = 'tr a-z n-za-m';

function filtered(settings) {
  const fixture = Fixture.init();
  fixture.commit({ readme: 'plain' });
  for (const [key, value] of Object.entries(settings))
    fixture.git('config', `filter.x.${key}`, value);
  return fixture.write({
    '.gitattributes': '*.s filter=x\n',
    '.a.s': 'early\n',
    "it's.s": 'secret\n',
  });
}

describe('clean and smudge filters', () => {
  test('run in add, status, diff, Blob.fromWorkdir and checkout', async () => {
    const fixture = filtered({ clean: `test -f %f && ${ROT13}`, smudge: ROT13 });
    const twin = fixture.twin();
    const repo = await fixture.open({ trusted: true });
    await repo.add();
    twin.git('add', '.');
    expect(staged(fixture)).toEqual(staged(twin));
    expect(await Blob.fromWorkdir(repo, '.a.s')).toBe(twin.git('rev-parse', ':.a.s'));
    const commit = fixture.commit();
    fixture.write({ '.a.s': 'early\n' });
    expect((await repo.status()).entries).toEqual([]);
    fixture.write({ '.a.s': 'later\n' });
    expect(await (await (await repo.index()).diff()).patch()).toBe(`${fixture.git('diff')}\n`);
    await repo.reset('HEAD~', 'hard');
    await repo.checkout(commit);
    expect(filesIn(fixture.dir)).toEqual(filesIn(twin.dir));
    expect(fixture.lines('status', '--short')).toEqual([]);
  });

  test.each([
    ['a quoted pattern', '"a b" filter=x'],
    ['a macro that is unset', '[attr]secret filter=x\n* secret\nplain -secret'],
    ['a pattern with !, which git skips', '!plain filter=x'],
    ['a deeper file that takes it back', '* filter=x'],
  ])('choose their files as git does, with %s', async (_, rules) => {
    const fixture = filtered({ clean: ROT13, smudge: ROT13 });
    const files = { 'a b': 'text', plain: 'text', 'd/e/f': 'text' };
    fixture.write({
      ...files,
      readme: null,
      '.gitattributes': `${rules}\n.gitattributes -filter\n`,
      'd/.gitattributes': 'f !filter\n',
    });
    const twin = fixture.twin();
    const repo = await fixture.open({ trusted: true });
    await repo.add();
    twin.git('add', '.');
    expect(staged(fixture)).toEqual(staged(twin));
    fixture.write({ 'a b': null, plain: null, d: null, '.gitattributes': null });
    await repo.restore('.');
    expect(filesIn(fixture.dir)).toEqual(filesIn(twin.dir));
  });

  test('do not run when only an untrusted repository names them', async () => {
    const fixture = filtered({ clean: ROT13, smudge: ROT13 });
    const commit = fixture.commit();
    fixture.git('checkout', '-q', 'HEAD~');
    for (const key of ['clean', 'smudge'])
      fixture.git('config', `filter.x.${key}`, 'touch ran; cat');
    const repo = await fixture.open();
    const before = stateOf(fixture);
    await expect(repo.checkout(commit)).rejects.toMatchObject(
      gitError('GIT_EUNTRUSTED', 'filter.x.smudge'),
    );
    expect(stateOf(fixture)).toEqual(before);
    fixture.write({ '.gitattributes': '*.s filter=x\n', 'new.s': 'secret' });
    for (const call of [() => repo.add(), () => Blob.fromWorkdir(repo, 'new.s')]) {
      await expect(call()).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', 'filter.x.clean'));
    }
    expect(fs.existsSync(fixture.path('ran'))).toBe(false);
  });

  test.each(['clean', 'process'])('a required %s that fails stores nothing', async (key) => {
    const fixture = filtered({ [key]: 'echo no key >&2; exit 1', required: 'true' });
    const repo = await fixture.open({ trusted: true });
    const [objects, entries] = [fixture.git('count-objects'), staged(fixture)];
    await expect(repo.add('*.s')).rejects.toMatchObject(gitError('GIT_ERROR', /'\.a\.s': no key/));
    expect([fixture.git('count-objects'), staged(fixture)]).toEqual([objects, entries]);
    fixture.git('config', 'filter.x.required', 'false');
    await repo.add('*.s');
    expect(fixture.git('show', ':.a.s')).toBe('early');
  });

  test('an abort ends the wait for one', async () => {
    const fixture = filtered({ clean: 'sleep 60' });
    const repo = await fixture.open({ trusted: true });
    const signal = AbortSignal.timeout(100);
    await expect(repo.add('.', { signal })).rejects.toMatchObject({ name: 'TimeoutError' });
    expect(fixture.lines('ls-files')).toEqual(['readme']);
  });
});

test("Git LFS round-trips, untrusted, when the user's configuration names it", async () => {
  const fixture = Fixture.init();
  fixture.commit({ readme: 'plain' });
  const global = `${process.env.HOME}/.gitconfig`;
  const section = 'filter.largefiles';
  fixture.git('config', '--file', global, `${section}.process`, 'git-lfs filter-process');
  const content = Buffer.alloc(300_000, 'large\0');
  fixture.write({
    '.gitattributes': '*.bin filter=largefiles -text\n',
    'a.bin': content,
    'd/b.bin': 'b',
  });
  const repo = await fixture.open();
  await repo.add();
  const commit = await repo.commit('Add large files');
  expect(fixture.git('show', 'HEAD:a.bin')).toMatch(/^version .*\noid sha256:.*\nsize 300000$/);
  await repo.checkout('HEAD~');
  await repo.checkout(commit);
  expect(fs.readFileSync(fixture.path('a.bin')).equals(content)).toBe(true);
  fixture.write({ 'd/b.bin': 'b' });
  expect((await repo.status()).entries).toEqual([]);
  expect(fixture.lines('status', '--short')).toEqual([]);

  // Every helper is asked, so a harmless last one does not vouch for the first.
  fixture.git('config', '--file', global, 'credential.helper', 'cache');
  for (const helper of ['other', 'cache'])
    fixture.git('config', '--add', 'credential.helper', helper);
  fixture.write({ 'new.bin': 'new' });
  await expect(repo.add()).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', /credential/));
  fixture.git('config', '--unset-all', 'credential.helper');
  fixture.git('config', 'lfs.extension.x.clean', 'cat');
  await expect(repo.add()).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', /lfs\.extension/));
});

describe('working-tree-encoding', () => {
  test.each([
    ['UTF-16', Buffer.from('\ufeffé\n', 'utf16le')],
    ['UTF-16LE-BOM text eol=crlf', Buffer.from('\ufeffé\r\n', 'utf16le')],
    ['UTF-16BE', Buffer.from('é\n', 'utf16le').swap16()],
    ['ISO-8859-1', Buffer.from('é\n', 'latin1')],
  ])('%s', async (encoding, content) => {
    const fixture = Fixture.init().write({
      '.gitattributes': `f working-tree-encoding=${encoding}\n`,
      f: content,
    });
    const repo = await fixture.open();
    await repo.add();
    expect(fixture.git('show', ':f')).toBe('é');
    const twin = fixture.write({ f: null }).twin();
    await repo.restore('f');
    twin.git('restore', 'f');
    // Plain UTF-16 has the byte order that iconv likes, and git may be built with another iconv.
    const [ours, theirs] = [fixture, twin].map((each) => fs.readFileSync(each.path('f')));
    if (encoding === 'UTF-16' && ours[0] !== theirs[0]) twin.write({ f: theirs.swap16() });
    twin.git('add', 'f');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });

  test('a letter that the encoding lacks is not replaced', async () => {
    const fixture = Fixture.init();
    fixture.commit({ f: `${'é'.repeat(20_000)}日本\n` });
    fixture.write({ '.gitattributes': 'f working-tree-encoding=ISO-8859-1\n', f: null });
    const twin = fixture.twin();
    await (await fixture.open()).restore('f');
    twin.attempt(['restore', 'f']);
    expect(fixture.read('f')).toBe(twin.read('f'));
  });

  test('a file in another encoding is refused', async () => {
    const fixture = Fixture.init().write({
      '.gitattributes': 'f working-tree-encoding=UTF-16\n',
      f: 'text',
    });
    await expect((await fixture.open()).add('f')).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'byte order mark'),
    );
    expect(fixture.attempt(['add', 'f']).status).not.toBe(0);
  });
});
