const { Blob, Commit, GitObject, Repository, Tree } = require('craggy');
const { closeLater } = require('../support/git.js');
const { compare, fails, failure, who } = require('./support/differential.js');
const { sampleRepository } = require('./support/sample.js');

const ABSENT = '1'.repeat(40);
let fixture;
beforeAll(() => {
  fixture = sampleRepository();
});

test('state, opening and making', () =>
  compare(
    fixture,
    `made = Rugged::Repository.init_at("#{dir}/.git/new.git", :bare)
     [repo, made, Rugged::Repository.discover("#{dir}/dir/deep"), Rugged::Repository.bare("#{dir}/.git")].map { |r|
       [r.path, r.workdir, r.bare?, r.shallow?, r.head_detached?, r.head_unborn?, r.head_unborn? || r.last_commit]
     } + [repo.empty?, repo.default_signature.slice(:name, :email), repo.namespace,
          fails { Rugged::Repository.new("#{dir}/absent") }]`,
    async (repo, { dir }) => {
      const others = await Promise.all([
        Repository.initAt(`${dir}/.git/new.git`, { bare: true }),
        Repository.discover(`${dir}/dir/deep`),
        Repository.bare(`${dir}/.git`),
      ]);
      const state = async (r) => [
        r.path,
        r.workdir,
        r.isBare,
        await r.isShallow(),
        await r.isHeadDetached(),
        await r.isHeadUnborn(),
        (await r.isHeadUnborn()) || (await r.lastCommit()),
      ];
      const { name, email } = await repo.defaultSignature();
      return [
        ...(await Promise.all([repo, ...others.map(closeLater)].map(state))),
        await repo.isEmpty(),
        { name, email },
        repo.namespace,
        await fails(() => Repository.open(`${dir}/absent`)),
      ];
    },
  ));

test('the object database', () =>
  compare(
    fixture,
    `id = repo.write("new\\0", :blob)
     raw = repo.read(repo.head.target_id)
     [id, [raw.oid, raw.type, raw.len, raw.data], repo.read_header(id), repo.exists?(id[0, 8]),
      repo.exists?('${ABSENT}'), repo.expand_oids([id[0, 7], '1111111']), repo.expand_oids([id[0, 7]], :commit),
      repo.each_id.to_a.sort, Rugged::Repository.hash_data('x', :blob),
      Rugged::Repository.hash_file("#{dir}/a.txt", :blob), failure { repo.read('${ABSENT}') },
      failure { repo.lookup('${ABSENT}') }, fails { repo.lookup('xyz') }, failure { repo.write('x', :other) }]`,
    async (repo, { dir }) => {
      const id = await repo.write('new\0', 'blob');
      const raw = await repo.read((await repo.head()).targetId);
      return [
        id,
        [raw.oid, raw.type, raw.len, raw.data],
        await repo.readHeader(id),
        await repo.exists(id.slice(0, 8)),
        await repo.exists(ABSENT),
        await repo.expandOids([id.slice(0, 7), '1111111']),
        await repo.expandOids([id.slice(0, 7)], { type: 'commit' }),
        await repo.ids().toArray(),
        Repository.hashData('x', 'blob'),
        await Repository.hashFile(`${dir}/a.txt`, 'blob'),
        await failure(() => repo.read(ABSENT)),
        await failure(() => repo.lookup(ABSENT)),
        await fails(() => repo.lookup('xyz')),
        await failure(() => repo.write('x', 'other')),
      ];
    },
  ));

test('revisions', () => {
  const good = [
    'HEAD^2',
    'main~2',
    'v1',
    'v1^{}',
    'v1^{tree}',
    'HEAD:dir/b.txt',
    '@{u}',
    'main@{1}',
    ':/Change a',
  ];
  const bad = ['absent', 'HEAD^3', 'HEAD:absent', 'HEAD^{blob}', 'main~9', ''];
  return compare(
    fixture,
    `[${JSON.stringify(good)}.map { |s| [Rugged::Object.rev_parse(repo, s).type, repo.rev_parse_oid(s)] },
      ${JSON.stringify(bad)}.map { |s| fails { repo.rev_parse(s) } }]`,
    async (repo) => [
      await Promise.all(
        good.map(async (s) => [
          (await GitObject.revParse(repo, s)).type,
          await repo.revParseOid(s),
        ]),
      ),
      await Promise.all(bad.map((spec) => fails(() => repo.revParse(spec)))),
    ],
  );
});

test('commits', () =>
  compare(
    fixture,
    `c = repo.rev_parse('HEAD^')
     fields = { message: "New\\n", tree: c.tree, author: who, committer: who }
     id = Rugged::Commit.create(repo, fields.merge(parents: [repo.head.target], update_ref: 'HEAD'))
     [c.message, c.summary, c.author, c.committer, c.time, c.epoch_time, c.tree_id, c.tree, c.parent_ids,
      repo.lookup(id).parents, c <=> repo.lookup(id), c == repo.lookup(c.oid), c.read_raw.data,
      repo.lookup(id).amend(message: "Amended\\n", committer: who, update_ref: 'HEAD'),
      fails { Rugged::Commit.create(repo, fields.merge(parents: [c], update_ref: 'HEAD')) },
      failure { Rugged::Commit.create(repo, fields.merge(parents: ['${ABSENT}'])) },
      fails { Rugged::Commit.lookup(repo, c.tree_id) }]`,
    async (repo) => {
      const c = await repo.revParse('HEAD^');
      const fields = { message: 'New\n', tree: await c.tree(), author: who, committer: who };
      const id = await Commit.create(repo, { ...fields, parents: ['HEAD'], updateRef: 'HEAD' });
      const made = await repo.lookup(id);
      return [
        c.message,
        c.summary,
        c.author,
        c.committer,
        c.time,
        c.epochTime,
        c.treeId,
        await c.tree(),
        c.parentIds,
        await made.parents(),
        c.compare(made),
        c.equals(await repo.lookup(c.oid)),
        (await c.readRaw()).data,
        await made.amend({ message: 'Amended\n', committer: who, updateRef: 'HEAD' }),
        await fails(() => Commit.create(repo, { ...fields, parents: [c], updateRef: 'HEAD' })),
        await failure(() => Commit.create(repo, { ...fields, parents: [ABSENT] })),
        await fails(() => Commit.lookup(repo, c.treeId)),
      ];
    },
  ));

test('blobs', () =>
  compare(
    fixture,
    `['a.txt', 'dir/deep/c'].map { |path|
       b = repo.blob_at(repo.head.target_id, path)
       [b, b.content, b.size, b.binary?, b.loc, b.sloc]
     } + [repo.blob_at(repo.head.target_id, 'a.txt').text(2), repo.blob_at(repo.head.target_id, 'absent'),
          Rugged::Blob.from_buffer(repo, 'é'), Rugged::Blob.from_workdir(repo, 'a.txt'),
          Rugged::Blob.from_disk(repo, "#{dir}/topic.txt"), Rugged::Blob.from_io(repo, StringIO.new('io')),
          fails { Rugged::Blob.from_workdir(repo, 'absent') }]`,
    async (repo, { dir }) => {
      const blobs = [await repo.blobAt('HEAD', 'a.txt'), await repo.blobAt('HEAD', 'dir/deep/c')];
      return [
        ...blobs.map((b) => [b, b.content, b.size, b.isBinary, b.loc, b.sloc]),
        blobs[0].text({ maxLines: 2 }),
        await repo.blobAt('HEAD', 'absent'),
        await Blob.fromBuffer(repo, 'é'),
        await Blob.fromWorkdir(repo, 'a.txt'),
        await Blob.fromDisk(repo, `${dir}/topic.txt`),
        await Blob.fromStream(repo, require('node:stream').Readable.from(['i', 'o'])),
        await fails(() => Blob.fromWorkdir(repo, 'absent')),
      ];
    },
  ));

test('trees', () =>
  compare(
    fixture,
    `t = repo.last_commit.tree
     [t.to_a, t.count, t.count_recursive, t['dir'], t[0], t['absent'], t.get_entry_by_oid(t[0][:oid]),
      t.path('dir/deep/c'), t.to_enum(:each_blob).to_a, t.to_enum(:each_tree).to_a, Rugged::Tree.empty(repo),
      %i[preorder postorder].map { |order| t.walk(order).map { |root, e| root + e[:name] } },
      t.update([{ action: :upsert, path: 'x/y', oid: t[0][:oid], filemode: 0o100755 },
                { action: :remove, path: 'dir/deep/c' }]),
      fails { t.update([{ action: :upsert, path: '.git/x', oid: t[0][:oid], filemode: 0o100644 }]) }]`,
    async (repo) => {
      const t = await Tree.lookup(repo, 'HEAD');
      const { oid } = t.get(0);
      const paths = async (order) => (await t.walk({ order }).toArray()).map(({ path }) => path);
      return [
        [...t],
        t.count,
        await t.countRecursive(),
        t.get('dir'),
        t.get(0),
        t.get('absent'),
        t.getEntryByOid(oid),
        await t.path('dir/deep/c'),
        t.blobs(),
        t.trees(),
        Tree.empty(repo),
        [await paths('preorder'), await paths('postorder')],
        await t.update([
          { action: 'upsert', path: 'x/y', oid, filemode: 0o100755 },
          { action: 'remove', path: 'dir/deep/c' },
        ]),
        await fails(() => t.update([{ action: 'upsert', path: '.git/x', oid }])),
      ];
    },
  ));

test('Tree.Builder', () =>
  compare(
    fixture,
    `t = repo.last_commit.tree
     b = Rugged::Tree::Builder.new(repo, t)
     entry = { name: 'dir.txt', type: :blob, oid: t[0][:oid], filemode: 0o120000 }
     b << entry
     b.reject! { |e| e[:name] == 'topic.txt' }
     [b['dir.txt'], b.remove('a.txt'), b.remove('a.txt'), b.write,
      %w[a/b .. .git].map { |name| fails { b << entry.merge(name: name) } },
      fails { b << entry.merge(filemode: 0o777) }, (b.clear; b.write),
      fails { b << entry.merge(oid: '${ABSENT}'); b.write }]`,
    async (repo) => {
      const t = await Tree.lookup(repo, 'HEAD');
      const entry = { name: 'dir.txt', type: 'blob', oid: t.get(0).oid, filemode: 0o120000 };
      const b = new Tree.Builder(repo, t).insert(entry).reject(({ name }) => name === 'topic.txt');
      return [
        b.get('dir.txt'),
        b.remove('a.txt'),
        b.remove('a.txt'),
        await b.write(),
        await Promise.all(
          ['a/b', '..', '.git'].map((name) => fails(() => b.insert({ ...entry, name }))),
        ),
        await fails(() => b.insert({ ...entry, filemode: 0o777 })),
        await b.clear().write(),
        await fails(() => b.insert({ ...entry, oid: ABSENT }).write()),
      ];
    },
  ));
