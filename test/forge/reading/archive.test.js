const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { buffer } = require('node:stream/consumers');
const { gunzipSync } = require('node:zlib');
const { archive } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../../support/git.js');

let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.write({
    'run.sh': '#!/bin/sh\n',
    empty: '',
    'naïve ☃.txt': 'snow\n'.repeat(500),
    [`${'d'.repeat(90)}/${'e'.repeat(60)}/${'f'.repeat(90)}`]: 'split\n',
    [`${'d'.repeat(90)}/${'e'.repeat(64)}/${'f'.repeat(90)}`]: 'at the edge\n',
    ['g'.repeat(200)]: 'long\n',
    'secret/key': 'x\n',
    'src/a.log': 'log\n',
    'src/keep.log': 'kept\n',
    'src/.gitattributes': 'keep.log -export-ignore\n',
    'only/b.log': 'log\n',
    'with space': 'x\n',
    'go.bat': 'one\ntwo\n',
    'id.c': '$Id$ and $Other$\n',
    version: '$Format:%H %T %an <%ae> %at %ai %cI %ad %cD %cs %s%n%%$ $Format:\n',
    big: Buffer.alloc(9 << 20, 'abc'),
  });
  fs.chmodSync(fixture.path('run.sh'), 0o755);
  fs.symlinkSync('run.sh', fixture.path('link'));
  fs.symlinkSync('t'.repeat(150), fixture.path('long-link'));
  const first = fixture.commit();
  fixture.write({
    '.gitattributes':
      '[attr]private export-ignore\nsecret/ private\n*.log export-ignore\n"with space" private\n' +
      '*.bat eol=crlf\nid.c ident\nversion export-subst\n',
  });
  fixture.git('add', '.gitattributes');
  fixture.git('update-index', '--add', '--cacheinfo', `160000,${first},module`);
  fixture.git('commit', '-qm', 'Add rules', '--date=1700000000 -0330');
  fixture.git('tag', '-am', 'One', 'v1');
  repo = await fixture.open();
});

test.each([
  [{}, []],
  [{ prefix: 'app-1/' }, ['--prefix=app-1/']],
  [{ prefix: 'x-' }, ['--prefix=x-']],
  [{ paths: ['src', '*.sh'] }, ['src', '*.sh']],
])("a tar has git's very bytes, with %j", async (options, args) => {
  const ours = await buffer(archive(repo, 'v1', options));
  const theirs = fixture.raw(['archive', 'v1', ...args]);
  const list = (input) => execFileSync('tar', ['-tv'], { input }).toString();
  expect(list(ours)).toBe(list(theirs));
  expect(ours.equals(theirs)).toBe(true);
});

test('a tar.gz holds the tar', async () => {
  const packed = await buffer(archive(repo, 'HEAD', { format: 'tar.gz', level: 1 }));
  expect(gunzipSync(packed).equals(fixture.raw(['archive', 'HEAD']))).toBe(true);
});

/** Python reads it, and checks each checksum. */
function readZip(bytes) {
  const file = `${tempDir()}/a.zip`;
  fs.writeFileSync(file, bytes);
  const script = `import sys, zipfile, hashlib
z = zipfile.ZipFile(sys.argv[1])
print(z.comment)
for i in z.infolist():
  mode = i.external_attr >> 16
  print(ascii(i.filename), i.date_time, mode >> 12 == 10, not i.is_dir() and mode & 64, hashlib.sha1(z.read(i)).hexdigest())`;
  return execFileSync('python3', ['-c', script, file], { maxBuffer: Infinity }).toString();
}

test.each([0, 6])("a zip holds what git's holds, at level %i", async (level) => {
  const ours = await buffer(archive(repo, 'HEAD', { format: 'zip', prefix: 'p/', level }));
  expect(readZip(ours)).toBe(
    readZip(fixture.raw(['archive', '--format=zip', '--prefix=p/', 'HEAD'])),
  );
  expect(ours.length > 9 << 20).toBe(level === 0);
});

test('a zip of more than 65,535 entries', async () => {
  const mktree = (count, kind, oid) => {
    const input = Array.from({ length: count }, (_, n) => `${kind} ${oid}\t${n}\n`).join('');
    return fixture.raw(['mktree'], { input }).toString().trim();
  };
  const tree = mktree(256, '040000 tree', mktree(256, '100644 blob', fixture.store('blob', 'x')));
  fixture.raw(['pack-objects', '-q', '--revs', '.git/objects/pack/pack'], { input: tree });
  const listing = readZip(await buffer(archive(repo, tree, { format: 'zip', level: 0 })));
  expect(listing.trim().split('\n')).toHaveLength(1 + 256 * 257);
});

test('it makes no more than its reader takes, and stops on an abort', async () => {
  const controller = new AbortController();
  const seen = [];
  const onProgress = (progress) => seen.push(progress);
  const chunks = archive(repo, 'HEAD', { signal: controller.signal, onProgress })[
    Symbol.asyncIterator
  ]();
  await chunks.next();
  await repo.walk().toArray();
  expect(seen).toHaveLength(1);
  expect(seen[0].completed).toBeLessThan(seen[0].total);
  controller.abort(new Error('enough'));
  await expect(buffer(chunks)).rejects.toThrow('enough');
});

test('bad requests fail with their cause', async () => {
  const fails = (...args) => expect(buffer(archive(repo, ...args))).rejects;
  await fails('nope', { format: 'tar.gz' }).toMatchObject(gitError('GIT_ENOTFOUND'));
  await fails('HEAD', { paths: 'nope' }).toMatchObject(gitError('GIT_ENOTFOUND', 'nope'));
  await fails('HEAD', { maxFileSize: 1 << 20 }).toMatchObject(gitError('GIT_ELIMIT', "'big'"));
  await fails('HEAD', { maxBytes: 100 }).toMatchObject(gitError('GIT_ELIMIT', '100 bytes'));
  const oid = Buffer.from(fixture.store('blob', 'x'), 'hex');
  const escaping = fixture.store('tree', Buffer.concat([Buffer.from('100644 ../x\0'), oid]));
  await fails(escaping).toMatchObject(gitError('GIT_EINVALID', 'slash'));
  expect(() => archive(repo, 'HEAD', { prefix: '../' })).toThrow('options.prefix');
  expect(() => archive(repo, 'HEAD', { level: 1 })).toThrow('options.level');
});
