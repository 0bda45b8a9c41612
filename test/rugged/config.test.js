const craggy = require('craggy');
const { Fixture } = require('../support/git.js');
const { compare, fails, failure } = require('./support/differential.js');

const { Config, Settings } = craggy;
let fixture;
beforeAll(() => {
  fixture = Fixture.init();
  fixture.commit({ 'a.txt': 'a\n' });
  fixture.git('config', '--add', 'some.many', 'one');
  fixture.git('config', '--add', 'some.many', 'two');
  fixture.git('config', 'include.path', 'extra');
  fixture.write({ '.git/extra': '[Extra "Sub"]\n\tKey = "a # b"\n\tflag\n', '.git/bad': '[a\n' });
});

test('reading', () =>
  compare(
    fixture,
    `c = repo.config
     [c['user.name'], c['extra.Sub.key'], c['extra.sub.key'], c['extra.Sub.flag'], c['some.many'],
      c.get_all('some.many'), c.each_key.to_a, c.each_pair.to_a, c.to_hash,
      Rugged::Config.global.to_hash, fails { c['nodot'] },
      failure { Rugged::Config.new("#{dir}/.git/bad") }]`,
    async ({ config, path }) => [
      await config.get('user.name'),
      await config.get('extra.Sub.key'),
      await config.get('extra.sub.key'),
      await config.get('extra.Sub.flag'),
      await config.get('some.many'),
      await config.getAll('some.many'),
      await config.keys(),
      (await config.list()).map(({ name, value }) => [name, value]),
      await config.toObject(),
      await (await Config.global()).toObject(),
      await fails(() => config.get('nodot')),
      await failure(() => Config.open(`${path}bad`)),
    ],
  ));

test('writing, snapshots and transactions', () =>
  compare(
    fixture,
    `c = repo.config
     before = c.snapshot
     c['a.text'] = ' x; "y" '; c['a.flag'] = true; c['a.Sub.number'] = 90
     [c.delete('a.flag'), c.delete('a.flag'), failure { c['some.many'] = 'x' },
      failure { c.delete('some.many') }, failure { c['a.b'] = 1.5 }, failure { before['a.b'] = 'x' },
      c.transaction { |t| t['t.kept'] = 'yes'; t['t.kept'] },
      fails { c.transaction { |t| t['t.lost'] = 'yes'; t['nodot'] } },
      before.to_hash, File.read("#{dir}/.git/config")]`,
    async ({ config }, copy) => {
      const before = await config.snapshot();
      await config.set('a.text', ' x; "y" ');
      await config.set('a.flag', true);
      await config.set('a.Sub.number', 90);
      const setThenGet = (key, other) =>
        config.transaction(async (draft) => {
          await draft.set(key, 'yes');
          return draft.get(other);
        });
      return [
        await config.delete('a.flag'),
        await config.delete('a.flag'),
        await failure(() => config.set('some.many', 'x')),
        await failure(() => config.delete('some.many')),
        await failure(() => config.set('a.b', 1.5)),
        await failure(() => before.set('a.b', 'x')),
        await setThenGet('t.kept', 't.kept'),
        await fails(() => setThenGet('t.lost', 'nodot')),
        await before.toObject(),
        copy.read('.git/config'),
      ];
    },
  ));

test('several files, in place of the repository’s', () =>
  compare(
    fixture,
    `c = Rugged::Config.new(["#{dir}/.git/extra", "#{dir}/.git/mine"])
     c['user.name'] = 'Other'; c['user.email'] = 'other@example.com'
     repo.config = c
     [repo.config.to_hash, repo.default_signature[:name], File.read("#{dir}/.git/mine")]`,
    async (repo, copy) => {
      const config = await Config.open([`${repo.path}extra`, `${repo.path}mine`]);
      await config.set('user.name', 'Other');
      await config.set('user.email', 'other@example.com');
      await repo.setConfig(config);
      const { name } = await repo.defaultSignature();
      return [await repo.config.toObject(), name, copy.read('.git/mine')];
    },
  ));

test('attributes and ignore rules', () =>
  compare(
    fixture
      .twin()
      .write({ '.gitattributes': '*.c text -diff eol=lf\n', '.gitignore': '*.o\n!keep.o\nout/\n' }),
    `[repo.attributes('d/a.c').to_h, repo.attributes('a.c')['diff'], repo.attributes('a.c', priority: [:index]).to_h,
      repo.fetch_attributes('a.c', 'eol'), repo.fetch_attributes('a.c', %w[text other]),
      %w[a.o keep.o out/a a.c].map { |path| repo.path_ignored?(path) }, failure { repo.fetch_attributes('a.c', 1) }]`,
    async (repo) => [
      (await repo.attributes('d/a.c')).toJSON(),
      (await repo.attributes('a.c')).get('diff'),
      (await repo.attributes('a.c', { priority: ['index'] })).toJSON(),
      await repo.fetchAttributes('a.c', 'eol'),
      await repo.fetchAttributes('a.c', ['text', 'other']),
      await Promise.all(['a.o', 'keep.o', 'out/a', 'a.c'].map((path) => repo.isPathIgnored(path))),
      await failure(() => repo.fetchAttributes('a.c', 1)),
    ],
  ));

test('Settings and the module’s functions', () => {
  const oids = ['a', 'b', 'c'].map((digit) => 'd8786bfc974'.padEnd(40, digit));
  const names = ['.gitmodules', '.GitIgnore', 'GITATT~1', 'gitmod~1', '.gitmodules .', 'other'];
  return compare(
    fixture,
    `oids = ${JSON.stringify(oids)}
     [Rugged.libgit2_version.take(1), Rugged.libgit2_version.size, Rugged.libgit2_prerelease, Rugged::Settings['mwindow_size'],
      Rugged::Settings['search_path_global'], failure { Rugged::Settings['x'] },
      Rugged.valid_full_oid?(oids[0]), Rugged.valid_full_oid?('abc'), Rugged.hex_to_raw(oids[0]),
      Rugged.raw_to_hex('a' * 20), failure { Rugged.raw_to_hex('a') }, Rugged.minimize_oid(oids), Rugged.minimize_oid(oids, 18),
      [true, false, ';'].map { |strip| Rugged.prettify_message("\\na \\n# b\\n\\n\\n; c", strip) },
      Rugged.signature_from_buffer('A B <a@example.com> 1700000000 -0330'), fails { Rugged.signature_from_buffer('A') },
      ${JSON.stringify(names)}.map { |n| [Rugged.dotgit_modules?(n), Rugged.dotgit_ignore?(n), Rugged.dotgit_attributes?(n)] }]`,
    async () => [
      // Rugged has the system's libgit2, whichever craggy is tested on.
      craggy.libgit2Version().slice(0, 1),
      craggy.libgit2Version().length,
      craggy.libgit2Prerelease(),
      Settings.get('mwindowSize'),
      Settings.get('searchPathGlobal'),
      await failure(() => Settings.get('x')),
      craggy.isValidFullOid(oids[0]),
      craggy.isValidFullOid('abc'),
      craggy.hexToRaw(oids[0]),
      craggy.rawToHex(Buffer.alloc(20, 'a')),
      await failure(() => craggy.rawToHex(Buffer.from('a'))),
      craggy.minimizeOid(oids),
      craggy.minimizeOid(oids, 18),
      [true, false, ';'].map((strip) => craggy.prettifyMessage('\na \n# b\n\n\n; c', strip)),
      craggy.signatureFromBuffer('A B <a@example.com> 1700000000 -0330'),
      await fails(() => craggy.signatureFromBuffer('A')),
      names.map((n) => [
        craggy.isDotgitModules(n),
        craggy.isDotgitIgnore(n),
        craggy.isDotgitAttributes(n),
      ]),
    ],
  );
});
