const { Blob, Commit, Tree } = require('craggy');
const { lines } = require('../diff/sample.js');
const { Fixture } = require('../support/git.js');
const { compare, fails, failure, who } = require('./support/differential.js');

let fixture;
beforeAll(() => {
  fixture = Fixture.init();
  fixture.commit({ 'a.txt': lines(60), 'dir/b': 'b\r\n\n c', 'dir/deep/bin': 'a\0' });
  fixture.commit(
    { 'a.txt': lines(60, { 3: 'three', 9: '  line 9' }) },
    'Subject\nof two lines\n\nBody\n\nFixes: 1\nSigned-off-by: A <a@example.com>',
  );
});

test('reading a commit', () =>
  compare(
    fixture,
    `c = repo.head.target
     [c.message, c.summary, c.author, c.committer, c.time, c.epoch_time, c.tree_id, c.tree, c.parent_ids,
      c.parents, c.trailers, c.header, c.header_field('parent'), c.header_field('none'),
      c.header_field?('tree'), c.diff.stat, c.parents[0].diff(c).patch, c.diff(nil).stat,
      c.to_mbox(patch_no: 2, total_patches: 3).lines.first(3),
      Rugged::Commit.prettify_message("a  \\n\\n\\n# b\\nc"), failure { c.header_field(1) }]`,
    async (repo) => {
      const c = await Commit.lookup(repo, 'HEAD');
      const parents = await c.parents();
      return [
        ...[c.message, c.summary, c.author, c.committer, c.time, c.epochTime, c.treeId],
        ...[await c.tree(), c.parentIds, parents, c.trailers, c.header, c.headerField('parent')],
        ...[c.headerField('none'), c.hasHeaderField('tree')],
        Object.values(await (await c.diff()).stat()),
        await (await parents[0].diff(c)).patch(),
        Object.values(await (await c.diff(null)).stat()),
        (await c.toMbox({ patchNo: 2, totalPatches: 3 })).split(/(?<=\n)/).slice(0, 3),
        Commit.prettifyMessage('a  \n\n\n# b\nc'),
        await failure(() => c.headerField(1)),
      ];
    },
  ));

test('writing and signing commits', () =>
  compare(
    fixture,
    `head = repo.head.target
     data = { message: "New\\n", author: who, committer: who, tree: head.tree, parents: [head] }
     text = Rugged::Commit.create_to_s(repo, data)
     signed = Rugged::Commit.create_with_signature(repo, text, "one\\n\\ntwo")
     other = Rugged::Commit.create_with_signature(repo, text, 'sig', 'mine')
     [text, signed, other, Rugged::Commit.extract_signature(repo, signed),
      Rugged::Commit.extract_signature(repo, other, 'mine'), Rugged::Commit.extract_signature(repo, other),
      head.amend(message: "Amended\\n", committer: who),
      Rugged::Commit.create(repo, data.merge(update_ref: 'HEAD')),
      fails { Rugged::Commit.create(repo, data.merge(update_ref: 'HEAD')) },
      fails { Rugged::Commit.create_with_signature(repo, 'nonsense', 'sig') },
      failure { Rugged::Commit.extract_signature(repo, '1' * 40) }]`,
    async (repo) => {
      const head = await Commit.lookup(repo, 'HEAD');
      const tree = await head.tree();
      const data = { message: 'New\n', author: who, committer: who, tree, parents: [head] };
      const text = await Commit.createToString(repo, data);
      const signed = await Commit.createWithSignature(repo, text, 'one\n\ntwo');
      const other = await Commit.createWithSignature(repo, text, 'sig', 'mine');
      return [
        ...[text, signed, other],
        Object.values(await Commit.extractSignature(repo, signed)),
        Object.values(await Commit.extractSignature(repo, other, 'mine')),
        await Commit.extractSignature(repo, other),
        await head.amend({ message: 'Amended\n', committer: who }),
        await Commit.create(repo, { ...data, updateRef: 'HEAD' }),
        await fails(() => Commit.create(repo, { ...data, updateRef: 'HEAD' })),
        await fails(() => Commit.createWithSignature(repo, 'nonsense', 'sig')),
        await failure(() => Commit.extractSignature(repo, '1'.repeat(40))),
      ];
    },
  ));

test('trees', () =>
  compare(
    fixture,
    `t = repo.head.target.tree; old = repo.rev_parse('HEAD~^{tree}'); oid = t['a.txt'][:oid]
     builder = Rugged::Tree::Builder.new(repo, t)
     builder << { name: 'x', oid: oid, filemode: 0100755, type: :blob }
     builder.remove('dir')
     changed = repo.lookup(old.update([{ action: :upsert, path: 'n/m', oid: oid, filemode: 0100644 },
                                       { action: :remove, path: 'dir/b' }]))
     [t.to_a, t.count, t.count_recursive, t[1], t['none'], t.get_entry_by_oid(oid), t.path('dir/deep/bin'),
      t.walk(:postorder).map { |root, entry| root + entry[:name] }, builder.write, changed,
      Rugged::Tree.empty(repo), t.diff.stat, Rugged::Tree.diff(repo, nil, t).stat, old.diff(t).patch,
      t.merge(changed, old).write_tree(repo), failure { Rugged::Tree.diff(repo, nil, nil) }]`,
    async (repo) => {
      const [t, old] = await Promise.all(['HEAD', 'HEAD~'].map((at) => Tree.lookup(repo, at)));
      const { oid } = t.get('a.txt');
      const builder = new Tree.Builder(repo, t);
      builder.insert({ name: 'x', oid, filemode: 0o100755 });
      builder.remove('dir');
      const changed = await old.update([
        { action: 'upsert', path: 'n/m', oid },
        { action: 'remove', path: 'dir/b' },
      ]);
      return [
        ...[[...t], t.count, await t.countRecursive(), t.get(1), t.get('none')],
        ...[t.getEntryByOid(oid), await t.path('dir/deep/bin')],
        (await t.walk({ order: 'postorder' }).toArray()).map((entry) => entry.path),
        ...[await builder.write(), changed, Tree.empty(repo)],
        Object.values(await (await t.diff()).stat()),
        Object.values(await (await Tree.diff(repo, null, t)).stat()),
        await (await old.diff(t)).patch(),
        await (await t.merge(changed, old)).writeTree(repo),
        await failure(() => Tree.diff(repo, null, null)),
      ];
    },
  ));

test('blobs', () =>
  compare(
    fixture,
    `a, old, b, bin = %w[HEAD:a.txt HEAD~:a.txt HEAD:dir/b HEAD:dir/deep/bin].map { |at| repo.rev_parse(at) }
     signature = Rugged::Blob::HashSignature
     side = ->(content) { { content: content, path: 'f', filemode: 0100644 } }
     [[b, bin].map { |one| [one.content, one.size, one.binary?, one.loc, one.sloc, one.text(1)] },
      Rugged::Blob.to_buffer(repo, a.oid, 5), Rugged::Blob.from_buffer(repo, 'x'),
      Rugged::Blob.from_workdir(repo, 'dir/b'), Rugged::Blob.from_disk(repo, "#{dir}/a.txt"),
      a.similarity(old), a.similarity(a.content),
      [1, 2].map { |mode| signature.compare(signature.new(a, mode), signature.new(old.content, mode)) },
      Rugged::Blob.merge_files(repo, side["a\\n"], side["b\\n"], side["c\\n"]),
      failure { a.similarity(1) }, failure { a.diff(1) }, fails { Rugged::Blob.from_workdir(repo, 'none') }]`,
    async (repo, copy) => {
      const names = ['HEAD:a.txt', 'HEAD~:a.txt', 'HEAD:dir/b', 'HEAD:dir/deep/bin'];
      const [a, old, b, bin] = await Promise.all(names.map((at) => Blob.lookup(repo, at)));
      const { create, compare: alike } = Blob.HashSignature;
      const side = (content) => ({ content, path: 'f' });
      const scores = ['ignore', 'smart'].map(async (whitespace) =>
        alike(await a.hashsig({ whitespace }), await create(old.content, { whitespace })),
      );
      return [
        [b, bin].map((one) => [
          one.content,
          one.size,
          one.isBinary,
          one.loc,
          one.sloc,
          one.text({ maxLines: 1 }),
        ]),
        Object.values(await Blob.toBuffer(repo, a.oid, 5)),
        await Blob.fromBuffer(repo, 'x'),
        await Blob.fromWorkdir(repo, 'dir/b'),
        await Blob.fromDisk(repo, copy.path('a.txt')),
        ...[await a.similarity(old), await a.similarity(a.content), await Promise.all(scores)],
        await Blob.mergeFiles(repo, side('a\n'), side('b\n'), side('c\n')),
        await failure(() => a.similarity(1)),
        await failure(() => a.diff(1)),
        await fails(() => Blob.fromWorkdir(repo, 'none')),
      ];
    },
  ));

test('a negative limit on a blob is no limit', () =>
  compare(
    fixture,
    `blob = repo.rev_parse('HEAD:a.txt')
     [blob.text(-1), Rugged::Blob.to_buffer(repo, blob.oid, -1), failure { blob.text('all') }]`,
    async (repo) => {
      const blob = await repo.revParse('HEAD:a.txt');
      const { content, size } = await Blob.toBuffer(repo, blob.oid, -1);
      return [
        blob.text({ maxLines: -1 }),
        [content, size],
        await failure(() => blob.text({ maxLines: 'all' })),
      ];
    },
  ));
