const { Reference, Tag } = require('craggy');
const { compare, fails, failure, who } = require('./support/differential.js');
const { sampleRepository } = require('./support/sample.js');

let fixture;
beforeAll(() => {
  fixture = sampleRepository();
});

test('reading references', () => {
  const names = ['HEAD', 'refs/heads/a', 'refs/a..b', 'refs/a.lock', 'refs/a b', 'lower'];
  return compare(
    fixture,
    `[repo.references.sort_by(&:name).map { |r|
        [r.name, r.type, r.target_id, r.target, r.peel, r.branch?, r.remote?, r.tag?, r.log?]
      }, repo.ref_names('refs/tags/*').sort, repo.ref('HEAD').type, repo.ref('HEAD').resolve, repo.head,
      repo.ref('refs/heads/absent'), repo.references.exist?('refs/tags/v1'), repo.ref('refs/heads/main').log,
      ${JSON.stringify(names)}.map { |name| Rugged::Reference.valid_name?(name) }]`,
    async (repo) => [
      await Promise.all(
        (await repo.refs()).map(async (r) => [
          r.name,
          r.type,
          r.targetId,
          await r.target(),
          await r.peel(),
          r.isBranch,
          r.isRemote,
          r.isTag,
          await r.hasLog(),
        ]),
      ),
      await repo.refNames('refs/tags/*'),
      (await repo.ref('HEAD')).type,
      await (await repo.ref('HEAD')).resolve(),
      await repo.head(),
      await repo.ref('refs/heads/absent'),
      await repo.references.exists('refs/tags/v1'),
      await (await repo.ref('refs/heads/main')).log(),
      names.map((name) => Reference.isValidName(name)),
    ],
  );
});

test('writing references', () =>
  compare(
    fixture,
    `refs = repo.references
     old, tip = repo.rev_parse_oid('light'), repo.head.target_id
     repo.ident = { name: 'Mover', email: 'mover@example.com' }
     [refs.create('refs/heads/a', old), refs.create('refs/heads/link', 'refs/heads/topic').type,
      failure { refs.create('refs/heads/a', tip) }, fails { refs.create('refs/heads/a/b', tip) },
      failure { refs.create('refs/a..b', tip) }, fails { refs.create('refs/heads/c', '1' * 40) },
      refs.update('refs/heads/a', tip, message: 'moved').log.last.then { |e| [e[:message], e[:committer][:name]] },
      failure { refs.rename('refs/heads/a', 'refs/heads/topic') }, refs.rename('refs/heads/a', 'refs/heads/b'),
      refs.delete('refs/tags/light'), failure { refs.delete('refs/tags/light') },
      (repo.head = 'refs/heads/b'; repo.head), repo.ident]`,
    async (repo) => {
      const refs = repo.references;
      const [old, tip] = [await repo.revParseOid('light'), await repo.revParseOid('HEAD')];
      repo.setIdent({ name: 'Mover', email: 'mover@example.com' });
      const lastEntry = async (ref) =>
        (await ref.log()).map((e) => [e.message, e.committer.name]).at(-1);
      return [
        await refs.create('refs/heads/a', old),
        (await refs.create('refs/heads/link', 'refs/heads/topic', { symbolic: true })).type,
        await failure(() => refs.create('refs/heads/a', tip)),
        await fails(() => refs.create('refs/heads/a/b', tip)),
        await failure(() => refs.create('refs/a..b', tip)),
        await fails(() => refs.create('refs/heads/c', '1'.repeat(40))),
        await lastEntry(await refs.update('refs/heads/a', tip, { message: 'moved' })),
        await failure(() => refs.rename('refs/heads/a', 'refs/heads/topic')),
        await refs.rename('refs/heads/a', 'refs/heads/b'),
        await refs.delete('refs/tags/light'),
        await failure(() => refs.delete('refs/tags/light')),
        await repo.setHead('refs/heads/b').then(() => repo.head()),
        repo.ident,
      ];
    },
  ));

test('branches', () =>
  compare(
    fixture,
    `bs = repo.branches
     made = bs.create('new', 'light')
     made.upstream = bs['origin/main']
     [bs.sort_by(&:canonical_name).map { |b| [b, b.name, b.head?, b.remote_name, b.upstream] },
      bs.each_name(:remote).to_a, bs['absent'], bs.exist?('topic'), repo.create_branch('here').target_id,
      failure { bs.create('new', 'HEAD') }, bs.create('new', 'HEAD', force: true).target_id,
      fails { bs.create('main', 'light', force: true) }, fails { bs.create('a b', 'HEAD') },
      bs.rename('new', 'newer').upstream, failure { bs.delete('main') }, bs.delete('topic'), fails { bs.delete('topic') },
      repo.config.to_hash.select { |key, _| key.start_with?('branch.') }]`,
    async ({ branches: bs, config }, copy) => {
      await (await bs.create('new', 'light')).setUpstream(await bs.get('origin/main'));
      return [
        await Promise.all(
          (await bs.list()).map(async (b) => [
            b,
            b.name,
            await b.isHead(),
            await b.remoteName(),
            await b.upstream(),
          ]),
        ),
        await bs.names('remote'),
        await bs.get('absent'),
        await bs.exists('topic'),
        (await (await copy.open()).createBranch('here')).targetId,
        await failure(() => bs.create('new', 'HEAD')),
        (await bs.create('new', 'HEAD', { force: true })).targetId,
        await fails(() => bs.create('main', 'light', { force: true })),
        await fails(() => bs.create('a b', 'HEAD')),
        await (await bs.rename('new', 'newer')).upstream(),
        await failure(() => bs.delete('main')),
        await bs.delete('topic'),
        await fails(() => bs.delete('topic')),
        Object.fromEntries(
          Object.entries(await config.toObject()).filter(([key]) => key.startsWith('branch.')),
        ),
      ];
    },
  ));

test('tags and their signatures', () => {
  const armor = '-----BEGIN PGP SIGNATURE-----\n\nabc\n-----END PGP SIGNATURE-----\n';
  return compare(
    fixture,
    `ts = repo.tags
     a = ts.create('v2', 'HEAD', message: "Two\\n" + ${JSON.stringify(armor)}, tagger: who).annotation
     ts.create('plain', repo.last_commit.tree_id)
     [ts.sort_by(&:name).map { |t| [t.name, t.annotated?, t.annotation, t.target] }, ts.each_name('v*').sort,
      [a.name, a.message, a.tagger, a.target, a.target_id, a.target_type],
      Rugged::Tag.extract_signature(repo, a.oid), Rugged::Tag.extract_signature(repo, ts['v1'].target_id),
      ts.create_annotation('loose', 'HEAD', message: "m\\n", tagger: who), ts['loose'],
      fails { ts.create('v1', 'HEAD') }, ts.create('v1', 'HEAD', true).annotated?, ts.delete('light'),
      failure { ts.delete('light') }]`,
    async (repo) => {
      const ts = repo.tags;
      const signed = await ts.create('v2', 'HEAD', {
        message: 'Two\n',
        tagger: who,
        sign: () => armor,
      });
      const a = await signed.annotation();
      await ts.create('plain', 'HEAD^{tree}');
      const { signature, signedData } = await Tag.extractSignature(repo, a.oid);
      return [
        await Promise.all(
          (await ts.list()).map(async (t) => [
            t.name,
            await t.isAnnotated(),
            await t.annotation(),
            await t.target(),
          ]),
        ),
        await ts.names('v*'),
        [a.name, a.message, a.tagger, await a.target(), a.targetId, a.targetType],
        [signature, signedData],
        await Tag.extractSignature(repo, 'v1'),
        await ts.createAnnotation('loose', 'HEAD', { message: 'm\n', tagger: who }),
        await ts.get('loose'),
        await fails(() => ts.create('v1', 'HEAD')),
        await (await ts.create('v1', 'HEAD', { force: true })).isAnnotated(),
        await ts.delete('light'),
        await failure(() => ts.delete('light')),
      ];
    },
  );
});

test('notes', () =>
  compare(
    fixture,
    `c, by = repo.last_commit, { author: who, committer: who }
     [c.notes, c.create_note(message: "One\\n", **by), failure { c.create_note(message: 'x', **by) },
      c.create_note(message: "Two\\n", force: true, **by), c.tree.create_note(message: 'Tree', **by),
      c.create_note(message: 'Built', ref: 'refs/notes/builds', **by), c.notes, c.notes('refs/notes/builds'),
      repo.each_note.to_a, c.remove_note(by), c.remove_note(by), repo.default_notes_ref,
      failure { c.create_note(by) }]`,
    async (repo) => {
      const [c, by] = [await repo.lastCommit(), { author: who, committer: who }];
      return [
        await c.notes(),
        await c.createNote({ message: 'One\n', ...by }),
        await failure(() => c.createNote({ message: 'x', ...by })),
        await c.createNote({ message: 'Two\n', force: true, ...by }),
        await (await c.tree()).createNote({ message: 'Tree', ...by }),
        await c.createNote({ message: 'Built', ref: 'refs/notes/builds', ...by }),
        await c.notes(),
        await c.notes('refs/notes/builds'),
        (await repo.notes().toArray()).map(({ blob, target }) => [blob, target]),
        await c.removeNote(by),
        await c.removeNote(by),
        await repo.defaultNotesRef(),
        await failure(() => c.createNote(by)),
      ];
    },
    // The commits of notes have git's messages, and so other ids than libgit2's.
    { state: false },
  ));
