// Line ends and `ident`, on the way in and on the way out, for every mix of attributes and settings.
const fs = require('node:fs');
const { Blob } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');
const { filesIn, staged } = require('./support.js');

const CONTENTS = [
  'a\nb\n',
  'a\r\nb\r\n',
  'a\r\nb\n',
  'a\rb\r\n',
  'a\r\r\nb',
  'a\0\r\nb\n',
  '\x01\x02\r\n',
  `${'long '.repeat(30)}\x01\r\n\x1a`,
  '$Id$ $Id: old $ $Id: two words $ $Id:\n$ $Id\n',
  '',
];
const ATTRIBUTES = [
  ...['none', 'text', '-text', 'text=auto', 'text=odd', 'crlf', '-crlf', 'crlf=input', 'ident'],
  ...['eol=lf', 'eol=crlf', 'text=auto eol=crlf', 'text=auto eol=lf', '-text eol=crlf', 'binary'],
  ...['text crlf=input', 'ident eol=crlf', 'dos', 'dos -dos'],
];
const SETTINGS = ['', 'core.autocrlf=true', 'core.autocrlf=input', 'core.eol=crlf'];

// Quoted patterns, which hold a space.
const RULES = `[attr]dos text eol=crlf\n${ATTRIBUTES.map((text, at) => `"in ${at}/*" ${text}\n`).join('')}`;
const FILES = Object.fromEntries(
  ATTRIBUTES.flatMap((_, rule) => CONTENTS.map((text, at) => [`in ${rule}/${at}`, text])),
);

function prepared(setting, isStoredRaw) {
  const fixture = Fixture.init();
  if (isStoredRaw) fixture.commit(FILES, 'As they are');
  if (setting) fixture.git('config', ...setting.split('='));
  return fixture.write({ '.git/info/attributes': RULES });
}

describe.each(SETTINGS)('with %j', (setting) => {
  test.each([false, true])('files are stored as by git; tracked: %s', async (isTracked) => {
    const edited = Object.entries(FILES).map(([path, text]) => [path, `x${text}`]);
    const fixture = prepared(setting, isTracked).write(Object.fromEntries(edited));
    const twin = fixture.twin();
    const repo = await fixture.open();
    const blobs = await Promise.all(edited.map(([path]) => Blob.fromWorkdir(repo, path)));
    const patch = await (await repo.diffWorkdir(isTracked ? 'HEAD' : null)).patch();
    await repo.add();
    const expected = isTracked ? twin.raw(['diff', 'HEAD']).toString() : '';
    twin.git('add', '.');
    expect(staged(fixture)).toEqual(staged(twin));
    expect(blobs).toEqual(twin.lines('rev-parse', ...edited.map(([path]) => `:${path}`)));
    expect(patch.toString()).toBe(expected);
  });

  test('files are checked out as by git', async () => {
    const fixture = prepared(setting, true);
    for (const rule of ATTRIBUTES.keys())
      fs.rmSync(fixture.path(`in ${rule}`), { recursive: true });
    const twin = fixture.twin();
    await (await fixture.open()).reset('HEAD', 'hard');
    twin.git('reset', '-q', '--hard');
    expect(filesIn(fixture.dir)).toEqual(filesIn(twin.dir));
  });

  test('core.safecrlf refuses what git refuses', async () => {
    const fixture = prepared(setting, false).write(FILES);
    fixture.git('config', 'core.safecrlf', 'true');
    const repo = await fixture.open();
    const paths = Object.keys(FILES).filter((path) => /^in (0|1|3|10|11)\/[0-3]/.test(path));
    for (const path of paths) {
      const { status, stderr } = fixture.attempt(['hash-object', '-w', path]);
      const storing = Blob.fromWorkdir(repo, path);
      if (status === 0) await storing;
      else
        await expect(storing).rejects.toMatchObject(
          gitError('GIT_ERROR', /\w+ would be replaced by \w+/.exec(stderr)[0]),
        );
    }
  });
});
