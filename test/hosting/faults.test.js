// What a stranger's push, a borrowed object or a stale cache must not get past the forge.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const http = require('node:http');
const { promisify } = require('node:util');
const { Repository } = require('craggy');
const forge = require('craggy/forge');
const { createHandler } = require('craggy/http');
const { MemoryBackend } = require('../backend/memory.js');
const { exported, importFixture, serverOn } = require('../backend/support.js');
const { allObjects } = require('../packs/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { listen } = require('../support/servers/tcp.js');

let work, server;
beforeEach(() => {
  work = Fixture.init();
  work.commit({ f: 'first\n' });
  server = new Fixture(tempDir());
  server.git('clone', '-q', '--bare', '--no-local', work.dir, '.');
});
const commit = (repo, ...actions) =>
  forge.commitFiles(repo, { branch: 'main', message: 'm', actions });
const create = (path, content) => ({ action: 'create', path, content });

describe('a replace ref', () => {
  test.each(['preReceive', 'a pre-receive program'])('hides nothing from %s', async (judge) => {
    const fine = work.commit({ fine: '' });
    work.git('reset', '-q', '--hard', 'HEAD~');
    work.git('replace', work.commit({ banned: '' }), fine);
    const preReceive = async ({ repo, updates: [{ name, to }], refuse }) => {
      if (judge === 'preReceive' && (await repo.blobAt(to, 'banned'))) refuse(name, 'banned');
    };
    const script = '#!/bin/sh\nread from to name\n! git cat-file -e "$to:banned" 2>/dev/null\n';
    if (judge !== 'preReceive')
      fs.writeFileSync(server.path('hooks/pre-receive'), script, { mode: 0o755 });
    const repo = await server.open({ hooks: true });
    const handler = createHandler({
      resolve: () => repo,
      authorize: () => true,
      preReceive,
    });
    const { port, close } = await listen(http.createServer(handler));
    const push = (refspec) =>
      promisify(execFile)('git', ['push', `http://127.0.0.1:${port}/r.git`, refspec], {
        cwd: work.dir,
        env: process.env,
      });
    await push('refs/replace/*:refs/replace/*');
    await expect(push('main').finally(close)).rejects.toThrow(/remote rejected/);
  });

  test('brings nothing into a commit, a merge or a pick', async () => {
    const [tip, topic] = [work.git('rev-parse', 'HEAD'), work.commit({ topic: '' })];
    const evil = work.commit({ evil: '' });
    work.git(
      'push',
      '-q',
      server.dir,
      `${topic}:refs/heads/topic`,
      ...[tip, topic].map((oid) => `${evil}:refs/replace/${oid}`),
    );
    const repo = await server.open();
    await commit(repo, create('new', ''));
    await forge.cherryPick(repo, { branch: 'main', commit: 'topic' });
    await forge.mergeBranch(repo, { branch: 'main', source: 'topic' });
    expect(server.lines('ls-tree', '--name-only', 'main')).toEqual(['f', 'new', 'topic']);
  });
});

describe('the forge refuses what a push would be refused for', () => {
  const patchOf = (path, mode, line) =>
    'From: A <a@example.com>\nSubject: Add\n\n---\n' +
    `diff --git a/${path} b/${path}\nnew file mode ${mode}\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+${line}\n`;
  const apply =
    (...args) =>
    (repo) =>
      forge.applyPatch(repo, { branch: 'main', patch: patchOf(...args) });
  const named = '[submodule "../x"] path = x';

  test.each([
    ['gitmodulesName', (repo) => commit(repo, create('.gitmodules', named))],
    [
      'gitmodulesUrl',
      (repo) => commit(repo, create('d/.gitmodules', '[submodule "x"]\nurl = -x\n')),
    ],
    [
      'gitmodulesName',
      (repo) =>
        commit(repo, create('x', named), {
          action: 'move',
          previousPath: 'x',
          path: '.gitmodules',
        }),
    ],
    ['gitattributesLineLength', (repo) => commit(repo, create('.gitattributes', 'x'.repeat(3000)))],
    ['gitattributesBlob', (repo) => commit(repo, create('.gitattributes/x', ''))],
    ['largePathname', (repo) => commit(repo, create('x'.repeat(5000), ''))],
    ['gitmodulesName', apply('.gitmodules', '100644', named)],
    ['.gitmodules', apply('.gitmodules', '120000', 'target')],
  ])('%s', async (fault, write) => {
    const before = server.git('rev-parse', 'main');
    await expect(write(await server.open())).rejects.toThrow(fault);
    expect(server.git('rev-parse', 'main')).toBe(before);
    server.fsck();
  });

  test.each(['120755', '100664', '100777'])('and stores the mode %s as git would', async (mode) => {
    await apply('odd', mode, 'target')(await server.open());
    work.raw(['am', '-q'], { input: patchOf('odd', mode, 'target') });
    expect(server.git('rev-parse', 'main^{tree}')).toBe(work.git('rev-parse', 'main^{tree}'));
  });

  test('unless the configuration lets it in', async () => {
    server.git('config', 'receive.fsck.gitmodulesName', 'ignore');
    const oid = await commit(await server.open(), create('.gitmodules', named));
    expect(server.git('rev-parse', 'main')).toBe(oid);
  });
});

describe('a write whose source is in the alternates of its Repository', () => {
  const open = async () =>
    closeLater(await Repository.bare(server.dir, { alternates: [work.path('.git/objects')] }));

  test.each([
    ...['merge', 'squash', 'rebase', 'fast-forward'].map((strategy) => [
      strategy,
      (repo, source) => forge.mergeBranch(repo, { branch: 'main', source, strategy }),
    ]),
    [
      'signed merge',
      (repo, source) =>
        forge.mergeBranch(repo, { branch: 'main', source, sign: () => 'signature' }),
    ],
    ['pick', (repo, source) => forge.cherryPick(repo, { branch: 'main', commit: source })],
    ['same content', (repo) => commit(repo, create('copy', 'two\n'))],
    [
      'start point',
      (repo, startPoint) =>
        forge.commitFiles(repo, {
          branch: 'new',
          startPoint,
          message: 'm',
          actions: [create('x', '')],
        }),
    ],
  ])('leaves the target whole: %s', async (_name, write) => {
    work.commit({ 'd/one': 'one\n' });
    const source = work.commit({ 'd/two': 'two\n' });
    const secret = work.commit({ secret: 'secret' });
    await write(await open(), source);
    server.fsck();
    expect(allObjects(server)).not.toContain(secret);
  });

  test('is checked as a push of it would be', async () => {
    work.commit({ '.gitmodules': '[submodule "../x"] path = x' });
    const source = work.commit({ '.gitmodules': null });
    await expect(forge.mergeBranch(await open(), { branch: 'main', source })).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'gitmodulesName'),
    );
    server.fsck();
  });
});

test.each([
  ['objects', 'main', 'main:refs/heads/copy'],
  ['objects, for no reference', 'main', 'main'],
  ['the same reference', 'main:refs/heads/copy', 'main:refs/heads/copy'],
  ['another reference', 'main:refs/heads/other', 'main'],
])(
  'a fetch into a backend stores all, though its cache has %s already',
  async (_name, planted, refspec) => {
    const backend = await importFixture(work, new MemoryBackend());
    const repo = await serverOn(backend);
    const tip = work.commit({ more: 'more' });
    new Fixture(repo.path).git('fetch', '-q', work.dir, planted);
    await repo.fetch(work.dir, { refspecs: [refspec] });
    const copy = await exported(backend);
    expect(copy.git('show', `${refspec.includes(':') ? 'copy' : tip}:more`)).toBe('more');
  },
);
