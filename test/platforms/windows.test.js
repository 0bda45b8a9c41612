// What only Windows does. On other systems jest.config.js leaves this file out.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { Repository } = require('craggy');
const { optimize } = require('craggy/forge');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');

const backslashed = (text) => text.replaceAll('/', '\\');

test('a new repository is set up as by Git for Windows, whatever its path is made of', async () => {
  const dir = `${tempDir()}/日本語 ü/${'long-folder/'.repeat(25)}end`;
  const repo = closeLater(await Repository.initAt(backslashed(dir)));
  expect([repo.workdir, repo.path]).toEqual([`${dir}/`, `${dir}/.git/`]);
  expect(fs.readFileSync(`${dir}/.git/config`, 'utf8')).toMatch(
    /filemode = false\s+ignorecase = true\s+symlinks = false/,
  );
  fs.mkdirSync(`${dir}/папка`);
  fs.writeFileSync(`${dir}/папка/😀`, 'text');
  await (await repo.index()).add('папка\\😀');
  await repo.commit('First');
  const copy = new Fixture(tempDir());
  await (await Repository.cloneAt(dir, copy.dir)).close();
  expect(copy.git('ls-files', '-z')).toBe('папка/😀\0');
  expect(copy.git('ls-files', '--debug')).toMatch(/dev: 0\tino: 0\s+uid: 0\tgid: 0\s+size: 4/);
  copy.fsck();
});

test('a path with a drive is a remote in every spelling', async () => {
  const origin = Fixture.init();
  const head = origin.commit({ a: 'a' });
  const { dir } = origin;
  const long = path.toNamespacedPath(dir);
  for (const url of [dir, backslashed(dir), long, `file://${dir}`, pathToFileURL(dir).href]) {
    const repo = closeLater(await Repository.cloneAt(url, tempDir()));
    expect((await repo.lastCommit()).oid).toBe(head);
  }
});

test.each(['aux.c', 'a.', 'a:stream', '..\\outside', 'GIT~1', 'n'.repeat(256)])(
  'a tree with %.20s is not checked out',
  async (name) => {
    const fixture = Fixture.init();
    fixture.commit({ a: 'a' });
    const blob = Buffer.from(fixture.git('rev-parse', 'HEAD:a'), 'hex');
    const tree = fixture.store('tree', Buffer.concat([Buffer.from(`100644 ${name}\0`), blob]));
    fixture.git('branch', 'odd', fixture.git('commit-tree', '-m', 'Odd', tree));
    const repo = await fixture.open();
    await expect(repo.checkout('odd')).rejects.toMatchObject(gitError('GIT_EINVALID', /name/));
    expect(fs.readdirSync(fixture.dir).sort()).toEqual(['.git', 'a']);
  },
);

test('an entry with a backslash removes nothing outside the work tree', async () => {
  const outer = new Fixture(tempDir()).write({ outside: 'a', 'inner/a': 'a' });
  const fixture = new Fixture(outer.path('inner'));
  fixture.git('init', '-q');
  fixture.commit();
  const entry = `100644 ${fixture.git('rev-parse', 'HEAD:a')}\t..\\outside\0`;
  const args = ['-c', 'core.protectNTFS=false', 'update-index', '-z', '--index-info'];
  fixture.raw(args, { input: entry });
  await (await fixture.open()).reset('HEAD', 'hard');
  expect([outer.read('outside'), fixture.git('ls-files')]).toEqual(['a', 'a']);
});

test('a branch that would be a device is refused', async () => {
  const fixture = Fixture.init();
  fixture.commit();
  const made = (await fixture.open()).branches.create('nul', 'HEAD');
  await expect(made).rejects.toMatchObject(gitError('GIT_EINVALIDSPEC', /no such names/));
  expect(fs.readdirSync(fixture.path('.git/refs/heads'))).toEqual(['main']);
});

test('files that are open, read-only or mapped are replaced and removed', async () => {
  const fixture = Fixture.init();
  for (const text of ['1', '2', '3']) {
    fixture.commit({ a: text });
    fixture.git('repack', '-dq');
  }
  const [repo, reader] = [await fixture.open(), await fixture.open()];
  expect(await reader.walk('HEAD').toArray()).toHaveLength(3);
  fs.chmodSync(fixture.path('a'), 0o444);
  const [file, index] = ['a', '.git/index'].map((name) => fs.openSync(fixture.path(name)));
  setTimeout(() => fs.closeSync(index), 100);
  await repo.reset('HEAD~', 'hard');
  fs.closeSync(file);
  await optimize(repo);
  expect((await reader.blobAt('HEAD', 'a')).text()).toBe('2');
  await Promise.all([repo.close(), reader.close()]);
  expect(fixture.git('status', '--porcelain')).toBe('');
  expect(fixture.git('count-objects', '-v')).toMatch(/^packs: 1$[^]*^garbage: 0$/m);
});

describe('with Git for Windows laid out on the PATH', () => {
  const top = `${tempDir()}/Program Files/Git`;
  const env = { Path: backslashed(`${top}/cmd`) };

  beforeAll(() => {
    const where = () => execFileSync('git', ['--exec-path'], { encoding: 'utf8' }).trim();
    const real = process.env.CRAGGY_MSYS ?? `${where()}/../../..`;
    new Fixture(top).write({
      'cmd/git.exe': '',
      'etc/gitconfig': '[core]\nautocrlf = true\n',
      'tmp/kept': '',
    });
    for (const name of ['sh.exe', 'msys-2.0.dll']) {
      fs.cpSync(`${real}/usr/bin/${name}`, `${top}/usr/bin/${name}`);
    }
  });

  test('its system config counts', () => {
    const origin = Fixture.init();
    origin.commit({ a: 'line\n' });
    const dir = tempDir();
    const script = `require('craggy').Repository.cloneAt(...process.argv.slice(1))`;
    const kept = { HOME: process.env.HOME };
    const options = { cwd: __dirname, env: { ...kept, ...env }, stdio: 'pipe' };
    execFileSync(process.execPath, ['-e', script, origin.dir, dir], options);
    expect(fs.readFileSync(`${dir}/a`, 'utf8')).toBe('line\r\n');
  });

  test("its shell runs hooks and filters, and the work tree's sh.exe does not", async () => {
    const fixture = Fixture.init();
    const word = String.raw`it's * "a" \\ {b,c} é`;
    fixture.write({
      'sh.exe': 'no program',
      '.gitattributes': 'a filter=loud',
      a: 'text\n',
      '.git/hooks/commit-msg': '#!/bin/sh\necho "from the file" >>"$1"\n',
    });
    const config = {
      'filter.loud.clean': 'read -r line; echo "$line!"',
      'hook.odd.event': 'commit-msg',
      'hook.odd.command': `say() { echo '${word.replace("'", "'\\''")}' >>"$1"; }; say`,
    };
    const repo = await fixture.open({ env, config, trusted: true, hooks: true });
    await (await repo.index()).add('a');
    await repo.commit('First');
    expect(fixture.git('show', 'HEAD:a')).toBe('text!');
    expect(fixture.lines('log', '--format=%B')).toEqual(['First', word, 'from the file']);
  });
});

test('without a shell, a plain command still runs, and a hook stops the commit', async () => {
  const fixture = Fixture.init().write({
    'filter.js': 'process.stdout.write("filtered")',
    '.gitattributes': 'a filter=plain',
    a: 'text',
    '.git/hooks/pre-commit': '#!/bin/sh\n',
  });
  const repo = await fixture.open({
    env: { PATH: path.dirname(process.execPath) },
    config: { 'filter.plain.clean': 'node filter.js' },
    trusted: true,
    hooks: true,
  });
  const index = await repo.index();
  await index.add('a');
  await index.write();
  expect(fixture.git('show', ':a')).toBe('filtered');
  await expect(repo.commit('First')).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND', /Git for Windows/),
  );
});
