const fs = require('node:fs');
const { applyPatch } = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');
const { openBare, peopleOf, stateOf, textOf } = require('./support.js');

let base, fixture, repo;
const apply = (patch) => applyPatch(repo, { branch: 'main', patch, ...peopleOf(fixture) });
const series = (...flags) => base.raw(['format-patch', '--stdout', ...flags, 'main..topic']);

beforeAll(() => {
  base = Fixture.init();
  base.commit({ a: textOf('a'), b: textOf('b'), binary: '\0one', folder: 'file' });
  base.git('switch', '-q', '-c', 'topic');
  const commitAs = (author, message, files) => {
    base.write(files).git('add', '--all');
    base.git('commit', '-q', `--author=${author}`, '--date=1600000000 -0330', '-m', message);
  };
  commitAs(
    'Zoë Über <zoe@example.com>',
    `Café ${'long '.repeat(20)}end\n\nFrom here on: é\n\n# kept`,
    {
      a: textOf('a', { 10: 'From 00:00:00 2001' }),
      binary: '\0two',
    },
  );
  base.git('mv', 'b', 'moved');
  fs.chmodSync(base.path('a'), 0o755);
  commitAs('Doe, J. (Jo) <jo@example.com>', '[area] Move', { 'no newline': 'x' });
  commitAs('Plain <plain@example.com>', 'Folder', { folder: null, 'folder/é': 'inside\n' });
  base.git('switch', '-q', 'main');
  base.commit({ a: `shifted\n${textOf('a')}` });
});
beforeEach(async () => {
  fixture = base.twin();
  repo = await openBare(fixture);
});

/** The first patch, with its body in a transfer encoding. */
function encoded(name, encode) {
  const text = base.raw(['format-patch', '--stdout', '-1', 'topic~2']).toString('latin1');
  const end = text.indexOf('\n\n') + 2;
  return text.slice(0, end).replace('8bit', name) + encode(text.slice(end));
}

test.each([
  ['plain', () => series()],
  ['sent by another', () => series('--from=Sender <sender@example.com>')],
  ['attached', () => series('--attach')],
  ['with raw headers', () => series('--no-encode-email-headers')],
  ['in Latin-1', () => series('--encoding=ISO-8859-1')],
  ['with CRLF', () => series().toString().replaceAll('\n', '\r\n')],
  ['in base 64', () => encoded('base64', (text) => `${btoa(text).replace(/.{76}/g, '$&\n')}\n`)],
  [
    'quoted-printable',
    () =>
      encoded('quoted-printable', (text) =>
        text.replace(/[=\x80-\xff]/g, (byte) => `=${byte.charCodeAt(0).toString(16)}`),
      ),
  ],
])('a mailbox that is %s gives the commits of git am', async (_, make) => {
  const twin = fixture.twin();
  twin.git('reset', '-q', '--hard');
  twin.raw(['am'], { input: make() });
  const oid = await apply(make());
  const log = (where) => where.git('log', '--format=raw', 'main');
  expect(log(fixture)).toBe(log(twin));
  expect(oid).toBe(twin.git('rev-parse', 'main'));
  fixture.fsck();
});

test('if the last patch does not apply, none lands', async () => {
  fixture.commit({ folder: 'changed' });
  const before = stateOf(fixture);
  await expect(apply(series())).rejects.toMatchObject(
    gitError('GIT_EAPPLYFAIL', 'patch 3.*folder'),
  );
  expect(stateOf(fixture)).toEqual(before);
});

test.each([
  ['is empty', () => ''],
  ['no From', () => base.raw(['diff', 'main...topic'])],
  [
    'not a date',
    () =>
      series()
        .toString()
        .replace(/^Date:.*/m, 'Date: soon'),
  ],
  ['changes no file', () => series('--cover-letter')],
])('a mailbox is refused with "%s"', async (reason, make) => {
  await expect(apply(make())).rejects.toMatchObject(gitError('GIT_EINVALID', reason));
});

describe('a mail with odd headers', () => {
  const mail = (headers) => `${headers}\n\n---\n--- /dev/null\n+++ b/new\n@@ -0,0 +1 @@\n+new\n`;
  const FROM = 'From: A <a@example.com>\nSubject: Add';

  test.each([
    `${FROM}\nDate: Mon, 1 Jan 2024 10:00:00 EST`,
    `${FROM}\nDate: Mon, 1 Jul 2024 10:00:00 PDT`,
    'From: =?utf-8?q?A=0Acommitter_B?= <a@example.com>\nDate: 1 Jan 2024 10:00 +0100\nSubject: Add',
  ])('gives the commit of git am: %j', async (headers) => {
    const twin = fixture.twin();
    twin.raw(['am'], { input: mail(headers) });
    expect(await apply(mail(headers))).toBe(twin.git('rev-parse', 'HEAD'));
  });

  test.each([
    ['is not a date', `${FROM}\nDate: Mon, 1 Jan 2024 10:00:00 +9999`],
    ['is not a date', `${FROM}\nDate: 1 Jan 2024 (${'+0000 ('.repeat(9000)}`],
    ['NUL', 'From: =?utf-8?q?a=00b?= <a@example.com>'],
    ['bytes', `${FROM}${'\n more'.repeat(1_000_000)}`],
  ])('is refused: %s', async (message, headers) => {
    await expect(apply(mail(headers))).rejects.toMatchObject(gitError('GIT_EINVALID', message));
  });
});
