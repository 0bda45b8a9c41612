const { Credentials, Repository } = require('craggy');
const { Fixture, closeLater } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const { basic, makeOrigin, serve } = require('../remote/support.js');
const { compare, fails, failure } = require('./support/differential.js');

let origin, fixture, url, guardedUrl;
beforeAll(async () => {
  origin = makeOrigin();
  origin.git('branch', 'gone');
  fixture = origin.clone();
  origin.git('branch', '-q', '-D', 'gone');
  origin.commit({ 'new.txt': 'new\n' });
  origin.git('tag', '-a', '-m', 'Two', 'v2');
  url = (await serve(startHttp())).url(origin.dir);
  guardedUrl = (await serve(startHttp({ authorization: basic('user', 'secret') }))).url(origin.dir);
  fixture.git('remote', 'set-url', 'origin', url);
});

test('the collection', () =>
  compare(
    fixture,
    `rs = repo.remotes
     show = ->(r) { [r.name, r.url, r.push_url, r.fetch_refspecs, r.push_refspecs] }
     made = rs.create('other', '/a')
     rs.set_url(made, '/b')
     rs.set_push_url('other', '/c')
     rs.add_fetch_refspec('other', '+refs/x/*:refs/y/*')
     rs.add_push_refspec('other', 'refs/heads/main:refs/for/main')
     anonymous = rs.create_anonymous('/d')
     [show[made], show[rs['other']], show[anonymous], rs['none'], rs.each_name.sort,
      rs.map(&:name).sort, repo.branches['main'].remote.name, repo.branches['origin/topic'].remote.url,
      failure { rs.create('origin', '/x') }, failure { rs.create('a b', '/x') },
      failure { rs.delete('none') }, fails { rs.rename(anonymous, 'x') {} }]`,
    async ({ remotes, branches }) => {
      const show = (remote) => Object.values(remote.toJSON());
      const made = await remotes.create('other', '/a');
      await remotes.setUrl(made, '/b');
      await remotes.setPushUrl('other', '/c');
      await remotes.addFetchRefspec('other', '+refs/x/*:refs/y/*');
      await remotes.addPushRefspec('other', 'refs/heads/main:refs/for/main');
      const anonymous = await remotes.createAnonymous('/d');
      return [
        ...[made, await remotes.get('other'), anonymous].map(show),
        await remotes.get('none'),
        await remotes.names(),
        (await remotes.list()).map(({ name }) => name),
        (await (await branches.get('main')).remote()).name,
        (await (await branches.get('origin/topic')).remote()).url,
        await failure(() => remotes.create('origin', '/x')),
        await failure(() => remotes.create('a b', '/x')),
        await failure(() => remotes.delete('none')),
        await fails(() => remotes.rename(anonymous, 'x')),
      ];
    },
  ));

test('rename', () =>
  compare(
    fixture,
    `problems = []
     renamed = repo.remotes.rename('origin', 'upstream') { |refspec| problems << refspec }
     [renamed.name, renamed.fetch_refspecs, problems, repo.branches['main'].upstream]`,
    async ({ remotes, branches }) => {
      const problems = [];
      const renamed = await remotes.rename('origin', 'upstream', {
        onProblem: (text) => problems.push(text),
      });
      return [
        renamed.name,
        renamed.fetchRefspecs,
        problems,
        await (await branches.get('main')).upstream(),
      ];
    },
  ));

test('delete', () =>
  compare(
    fixture,
    `repo.remotes.delete('origin')
     [repo.remotes.each_name.to_a, repo.config['branch.main.merge']]`,
    async ({ remotes, config }) => {
      await remotes.delete('origin');
      return [await remotes.names(), await config.get('branch.main.merge')];
    },
  ));

test('ls, check_connection and credentials', () =>
  compare(
    fixture,
    `remote = repo.remotes.create_anonymous('${guardedUrl}')
     login = Rugged::Credentials::UserPassword.new(username: 'user', password: 'secret')
     asked = nil
     heads = remote.ls(credentials: ->(url, user, _) { asked = [url, user]; login })
     [heads.map { |head| [head[:name], head[:oid]] }, asked, remote.check_connection(:fetch),
      remote.check_connection(:push, credentials: login)]`,
    async ({ remotes }) => {
      const remote = await remotes.createAnonymous(guardedUrl);
      const login = new Credentials.UserPassword({ username: 'user', password: 'secret' });
      let asked;
      const heads = await remote.ls({
        credentials: (...args) => (asked = args.slice(0, 2)) && login,
      });
      return [
        heads.map(({ name, oid }) => [name, oid]),
        asked,
        await remote.checkConnection('fetch'),
        await remote.checkConnection('push', { credentials: login }),
      ];
    },
  ));

test('fetch', () =>
  compare(
    fixture,
    `moved = []
     stats = repo.fetch('origin', nil, prune: true, update_tips: ->(*update) { moved << update })
     [stats.reject { |key, _| key == :received_bytes }.transform_keys { |key| key.to_s.gsub(/_(.)/) { $1.upcase } },
      moved.reject { |_, from, to| from == to }.select { |name, from, _| from || name.end_with?('v2') }.sort_by(&:first)]`,
    async (repo) => {
      const { updates, ...counts } = await repo.fetch('origin', { prune: true });
      delete counts.receivedBytes;
      return [counts, updates.map(({ ref, oldOid, newOid }) => [ref, oldOid, newOid])];
    },
  ));

test('push', async () => {
  const servers = [Fixture.init('--bare'), Fixture.init('--bare')];
  const refspecs = ['refs/heads/main', 'refs/heads/main:refs/heads/other', 'refs/tags/v1'];
  await compare(
    fixture,
    `remote = repo.remotes.create('to', '${servers[0].dir}')
     remote.push(${JSON.stringify(refspecs)})
     remote.push([':refs/heads/other'])
     fails { remote.push(['refs/tags/light:refs/heads/main']) }`,
    async ({ remotes }) => {
      const remote = await remotes.create('to', servers[1].dir);
      await remote.push(refspecs);
      await remote.push([':refs/heads/other']);
      return fails(() => remote.push(['refs/tags/light:refs/heads/main']));
    },
  );
  expect(servers[1].git('show-ref')).toBe(servers[0].git('show-ref'));
});

test('clone_at', () =>
  compare(
    fixture,
    `copy = Rugged::Repository.clone_at('${url}', "#{dir}/.git/copy", checkout_branch: 'topic')
     [copy.head, copy.head.target_id, copy.branches['topic'].upstream, copy.tags.each_name.sort,
      copy.index.map { |entry| entry[:path] }, copy.remotes['origin'].fetch_refspecs,
      failure { Rugged::Repository.clone_at('${url}', dir) }]`,
    async (_, { dir }) => {
      const copy = closeLater(
        await Repository.cloneAt(url, `${dir}/.git/copy`, { branch: 'topic' }),
      );
      return [
        await copy.head(),
        (await copy.head()).targetId,
        await (await copy.branches.get('topic')).upstream(),
        await copy.tags.names(),
        (await (await copy.index()).entries()).map(({ path }) => path),
        (await copy.remotes.get('origin')).fetchRefspecs,
        await failure(() => Repository.cloneAt(url, dir)),
      ];
    },
  ));

test('a remote whose URL is empty is listed, and refuses to connect', async () => {
  const blank = fixture.twin();
  blank.git('config', 'remote.blank.url', '');
  const names = await compare(blank, 'repo.remotes.map(&:name).sort', async ({ remotes }) =>
    (await remotes.list()).map(({ name }) => name),
  );
  expect(names).toEqual(blank.lines('remote'));
  const remote = await (await blank.open()).remotes.get('blank');
  expect(remote.url).toBeNull();
  await expect(remote.fetch()).rejects.toThrow("'blank' has no URL to fetch from");
  await expect(remote.push('main')).rejects.toThrow("'blank' has no URL to push to");
});
