const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { Config, Settings } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');

/** `git config --list`, as `[name, value]` with one character for each byte. */
function gitList(fixture, ...flags) {
  const records = fixture
    .raw(['config', '--list', '-z', '--includes', ...flags])
    .toString('latin1');
  return records
    .split('\0')
    .slice(0, -1)
    .map((record) => {
      const [name, ...value] = record.split('\n');
      return [name, value.length > 0 ? value.join('\n') : null];
    });
}

const asBytes = (text) =>
  text?.replace(/[\udc80-\udcff]|[^\0-\x7f]/gu, (letter) =>
    /[\udc80-\udcff]/u.test(letter)
      ? String.fromCharCode(letter.charCodeAt(0) - 0xdc00)
      : Buffer.from(letter).toString('latin1'),
  ) ?? null;

async function list(config) {
  return (await config.list()).map(({ name, value }) => [asBytes(name), asBytes(value)]);
}

const SAMPLE = `# A comment
[Core]
\tEditor = "vim  -f" ; trailing
\tflag
[remote "Up.stream"] url = here
\tfetch = one
\tfetch = t\\
wo
[old.Style]
\tempty =
[user]
\tname = Ren\xe9e \\"R\\" X
`;

describe.each([
  ['as git writes it', SAMPLE],
  ['with a BOM', `\xef\xbb\xbf${SAMPLE}`],
  ['with CRLF', SAMPLE.replaceAll('\n', '\r\n')],
  ['with no final newline', SAMPLE.trimEnd()],
  ['ending in a comment', `${SAMPLE}# the end`],
  ['ending in a header', `${SAMPLE}[last]`],
  ['that is only a BOM', '\xef\xbb\xbf'],
])('a Latin-1 file %s', (_, text) => {
  test('reads and changes as in git', async () => {
    const content = Buffer.from(text, 'latin1');
    const fixture = new Fixture(tempDir()).write({ ours: content, theirs: content });
    const config = await Config.open(fixture.path('ours'));
    expect(await list(config)).toEqual(gitList(fixture, '-f', 'theirs'));

    // git itself writes the first section in front of a lone BOM, and then cannot read the file.
    if (content.length === 3) fixture.write({ theirs: '' });
    const git = (...args) => fixture.attempt(['config', '-f', 'theirs', ...args]);
    await config.set('core.editor', 'ed');
    git('core.editor', 'ed');
    await config.set('user.email', 'r@example.com');
    git('user.email', 'r@example.com');
    await config.set('remote.Up.stream.url', 'there');
    git('remote.Up.stream.url', 'there');
    await config.add('remote.Up.stream.fetch', 'three');
    git('--add', 'remote.Up.stream.fetch', 'three');
    await config.deleteAll('remote.Up.stream.fetch', 'two');
    git('--unset-all', 'remote.Up.stream.fetch', '^two$');
    await config.delete('CORE.flag');
    git('--unset', 'core.flag');
    await config.set('old.style.empty', 1);
    git('old.style.empty', '1');
    await config.set('last.a "\\.b', true);
    git('last.a "\\.b', 'true');
    expect(gitList(fixture, '-f', 'ours')).toEqual(gitList(fixture, '-f', 'theirs'));
    expect(await list(config)).toEqual(gitList(fixture, '-f', 'theirs'));
  });
});

test('any value comes back as it was set, from git too', async () => {
  const values = [
    '',
    ' a ',
    'a#b;c',
    '"',
    '\\',
    'a\\',
    'a\nb\n',
    '\ta\t',
    'a\r',
    'é😀',
    'a  b',
    '\udce9',
  ];
  const fixture = Fixture.init();
  const { config } = await fixture.open();
  await config.setAll('a.b', values);
  expect(await config.getAll('a.b')).toEqual(values);
  expect(await list(config)).toEqual(gitList(fixture));
});

test('typed values are git’s', async () => {
  const values = [
    'yes',
    'OFF',
    '',
    '0',
    '-12',
    '0x1F',
    '010',
    '09',
    '2k',
    '3M',
    '5g',
    '1.5',
    'k',
    '~/a',
  ];
  const fixture = Fixture.init();
  const lines = values.map((value, index) => `k${index} = ${value}\n`);
  fs.appendFileSync(fixture.path('.git/config'), `[t]\n${lines.join('')}bare\n`);
  const { config } = await fixture.open();
  for (const key of [...values.map((_, index) => `t.k${index}`), 't.bare']) {
    for (const [type, getter] of Object.entries({
      bool: 'getBoolean',
      int: 'getInteger',
      path: 'getPath',
    })) {
      if (type === 'bool' && (await config.get(key)) === '5g') continue; // Past git's 32 bits.
      const { status, stdout } = fixture.attempt(['config', `--type=${type}`, key]);
      const actual = await config[getter](key).then(
        (value) => `${value}\n`,
        (error) => error.code,
      );
      expect([key, type, actual]).toEqual([key, type, status === 0 ? `${stdout}` : 'GIT_EINVALID']);
    }
  }
  expect(await config.getBoolean('t.absent')).toBeNull();
  expect(await config.getAll('t.absent')).toEqual([]);
});

test('includes apply by folder and by the branch of the moment', async () => {
  const fixture = Fixture.init();
  fixture.commit();
  fixture.write({ '.git/a': '[x]\nv = a\n', '.git/b': '[x]\nv = b\n', '.git/c': '[x]\nv = c\n' });
  fixture.git('config', `includeIf.gitdir:${fixture.dir}/.path`, 'a');
  fixture.git('config', 'includeIf.gitdir:/elsewhere/.path', 'b');
  fixture.git('config', 'includeIf.onbranch:topic/.path', 'c');
  const { config } = await fixture.open();
  expect(await config.list('x.v')).toEqual([{ name: 'x.v', value: 'a', level: 'local' }]);
  fixture.git('switch', '-qc', 'topic/one');
  expect(await config.getAll('x.v')).toEqual(['a', 'c']);
  await config.set('x.v', 'own');
  expect(await list(config)).toEqual(gitList(fixture));
  expect(fixture.read('.git/c')).toBe('[x]\nv = c\n');
});

test('a level is read and written alone, and a new file is seen at once', async () => {
  const fixture = Fixture.init();
  const [home, before] = [tempDir(), Settings.get('searchPathGlobal')];
  Settings.set('searchPathGlobal', home);
  try {
    const repo = await fixture.open();
    expect(await repo.config.get('user.name')).toBeNull();
    await repo.config.level('global').set('user.name', 'Global');
    await repo.config.set('user.email', 'local@example.com');
    expect(await repo.defaultSignature()).toMatchObject({ name: 'Global' });
    expect(await repo.config.level('local').get('user.name')).toBeNull();
    await (await Config.global()).set('a.b', 'c');
    expect(gitList(fixture, '-f', `${home}/.gitconfig`)).toEqual([
      ['user.name', 'Global'],
      ['a.b', 'c'],
    ]);
    await expect(repo.config.level('worktree').set('a.b', 1)).rejects.toThrow(/worktreeConfig/);
  } finally {
    Settings.set('searchPathGlobal', before);
  }
});

test('a work tree’s own file is the strongest level', async () => {
  const fixture = Fixture.init();
  fixture.git('config', 'extensions.worktreeConfig', 'true');
  fixture.git('config', '--worktree', 'a.b', 'worktree');
  const { config } = await fixture.open();
  await config.set('a.b', 'local');
  await config.level('worktree').set('a.c', 1);
  expect(await list(config)).toEqual(gitList(fixture));
  expect(await list(config.level('worktree'))).toEqual(gitList(fixture, '--worktree'));
});

test('a change keeps the permissions and a link, and respects git’s lock', async () => {
  const fixture = new Fixture(tempDir()).write({ real: '[a]\n\tb = 1\n' });
  fs.chmodSync(fixture.path('real'), 0o600);
  fs.symlinkSync('real', fixture.path('link'));
  const config = await Config.open(fixture.path('link'));
  await config.set('a.b', 2);
  expect(fixture.read('real')).toBe('[a]\n\tb = 2\n');
  expect(fs.statSync(fixture.path('real')).mode & 0o777).toBe(0o600);
  fixture.write({ 'real.lock': 'theirs' });
  await expect(config.set('a.b', 3)).rejects.toMatchObject({ code: 'GIT_ELOCKED' });
  expect(fixture.read('real.lock')).toBe('theirs');
});

test('a transaction is all or nothing, and may call the repository', async () => {
  const fixture = Fixture.init();
  const repo = await fixture.open();
  await repo.config.setAll('a.many', [1, 2]);
  const before = fixture.read('.git/config');
  const failing = repo.config.transaction(async (draft) => {
    await draft.set('a.b', 1);
    await draft.set('a.many', 3);
  });
  await expect(failing).rejects.toMatchObject({ code: 'GIT_EAMBIGUOUS' });
  expect(fixture.read('.git/config')).toBe(before);

  const ended = await repo.config.transaction(async (draft) => {
    await draft.set('core.bare', true);
    await draft.set('core.bare', false);
    await repo.config.set('a.meanwhile', 1);
    expect(await draft.deleteAll('a.many')).toBe(2);
    expect(await draft.getAll('a.many')).toEqual(['1', '2']);
    return draft;
  });
  expect(fixture.lines('config', '--get-regexp', '^a\\.|bare')).toEqual([
    'core.bare false',
    'a.meanwhile 1',
  ]);
  await expect(ended.set('a.b', 1)).rejects.toMatchObject({ code: 'GIT_EREADONLY' });
});

test('two repositories that write at once lose nothing', async () => {
  const fixture = Fixture.init();
  const repos = [await fixture.open(), await fixture.open()];
  await Promise.all(Array.from({ length: 40 }, (_, n) => repos[n % 2].config.add('a.b', n)));
  expect(fixture.lines('config', '--get-all', 'a.b')).toHaveLength(40);
});

test('setConfig replaces the configuration, and takes the old one back', async () => {
  const fixture = Fixture.init().write({ other: '[core]\nnotesRef = refs/notes/other\n' });
  const repo = await fixture.open();
  const own = repo.config;
  await repo.setConfig(await Config.open(fixture.path('other')));
  expect(await repo.defaultNotesRef()).toBe('refs/notes/other');
  expect(await own.get('core.bare')).toBe('false');
  const commit = await repo.lookup(fixture.commit());
  const someone = { name: 'Someone', email: 'someone@example.com' };
  await commit.createNote({ message: 'note', author: someone, committer: someone });
  expect(await commit.notes()).toMatchObject({ message: 'note' });
  await repo.setConfig(own);
  expect(await commit.notes()).toBeNull();
  expect(await repo.defaultNotesRef()).toBe('refs/notes/commits');
  await expect(repo.setConfig(await own.snapshot())).rejects.toThrow(/snapshot/);
});

test.each(['global', 'absent', ''])('GIT_CONFIG_GLOBAL=%s is read as git reads it', (name) => {
  const fixture = Fixture.init().write({
    global: '[core]\nnotesRef = refs/notes/named\n',
    system: '[from]\nsystem = 1\n',
    'xdg/git/config': '[from]\nxdg = 1\n',
  });
  const env = {
    GIT_CONFIG_GLOBAL: name && fixture.path(name),
    GIT_CONFIG_SYSTEM: fixture.path('system'),
    GIT_CONFIG_NOSYSTEM: name === 'global' ? '0' : '1',
    XDG_CONFIG_HOME: fixture.path('xdg'),
  };
  const script = `require(${JSON.stringify(require.resolve('craggy'))}).Repository.open('.')
    .then(async (repo) => {
      console.log(await repo.defaultNotesRef());
      for await (const { level, name, value } of repo.config) console.log(level + '\\t' + name + '=' + value);
    })`;
  const options = { cwd: fixture.dir, env: { ...process.env, ...env } };
  const git = (...args) => fixture.raw(args, { env }).toString();
  expect(execFileSync(process.execPath, ['-e', script], options).toString()).toBe(
    git('notes', 'get-ref') + git('config', '--list', '--show-scope'),
  );
});

test('a pipe is neither waited for nor replaced by a file', async () => {
  const path = `${tempDir()}/pipe`;
  const config = await Config.open(path);
  execFileSync('mkfifo', [path]);
  await expect(config.set('a.b', 1)).rejects.toThrow(/not a regular file/);
  expect(fs.statSync(path).isFIFO()).toBe(true);
});

test('a snapshot outlives changes and the repository', async () => {
  const repo = await Fixture.init().open();
  const snapshot = await repo.config.snapshot();
  await repo.config.set('user.name', 'New');
  await repo.close();
  expect(await snapshot.get('user.name')).toBe('Test User');
  await expect(repo.config.get('user.name')).rejects.toMatchObject({ code: 'GIT_ECLOSED' });
});

test('bad input is named, and a damaged file is left alone', async () => {
  const fixture = new Fixture(tempDir()).write({ file: '[a]\nb = 1\n' });
  const config = await Config.open(fixture.path('file'));
  for (const key of ['a', '.b', 'a.', 'a.1b', 'a b.c', 'a.x\ny.b', undefined]) {
    await expect(config.set(key, 'x')).rejects.toThrow(/^key must be/);
    await expect(config.get(key)).rejects.toThrow(/^key must be/);
  }
  await expect(config.set('a.b', null)).rejects.toThrow(/^value must be/);
  await expect(Config.open(fixture.dir)).rejects.toThrow(/is a folder/);
  fixture.write({ file: '[a]\nb = "open\n' });
  await expect(config.set('a.c', 1)).rejects.toThrow(/line 2 of/);
  expect(fs.readdirSync(fixture.dir)).toEqual(['file']);
});
