// What servers that share a repository can count on, whether on one disk or through a backend.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { mergeBranch, optimize } from '../forge/index.js';
import { Rebase } from '../git/merge/public.js';
import { Commit, Tree } from '../git/objects/public.js';
import type { Repository } from '../git/repository.js';
import { createHandler } from '../http/index.js';
import { addFile, AUTHOR, MAIN, refsOf, textAt, tipOf, type Site, type Tests } from './site.js';

const WHO = { author: AUTHOR, committer: AUTHOR };

async function serving(repo: Repository, steps: (url: string) => Promise<unknown>): Promise<void> {
  const handler = createHandler({ resolve: () => repo, authorize: () => true });
  const server = createServer((request, response) => void handler(request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    await steps(`http://127.0.0.1:${(server.address() as AddressInfo).port}/repo`);
  } finally {
    server.closeAllConnections();
    server.close();
  }
}

async function twoServers(site: Site): Promise<[Repository, Repository]> {
  return [await site.server(), await site.server()];
}

export const SHARING: Tests<Site> = {
  async 'a new repository is empty, and making it again changes nothing'(site) {
    const a = await site.server();
    assert.deepEqual(await refsOf(a), { HEAD: MAIN });
    assert.equal(await a.isEmpty(), true);
    const oid = await addFile(a, 'one');
    assert.equal(await tipOf(await site.server()), oid);
  },

  async 'a read that starts after a write sees it, on any server'(site) {
    const [a, b] = await twoServers(site);
    for (let round = 0; round < 6; round++) {
      const [writer, reader] = round % 2 ? [a, b] : [b, a];
      const earlier = reader.head();
      const oid = await addFile(writer, `folder/${round}`);
      assert.equal(await tipOf(reader), oid);
      assert.equal(await textAt(reader, 'main', `folder/${round}`), `folder/${round}`);
      await earlier;
    }
    assert.equal(await a.walk().count(), 6);
  },

  async 'a commit can be built an object at a time, each on another server'(site) {
    const [a, b] = await twoServers(site);
    const blob = await a.write('text', 'blob');
    const builder = new Tree.Builder(b);
    builder.insert({ name: 'file', oid: blob, filemode: 0o100644 });
    const tree = await builder.write();
    const commit = await Commit.create(a, { message: 'Make', tree, parents: [], ...WHO });
    await b.references.create(MAIN, commit);
    const next = { message: 'Next', tree, parents: [commit], updateRef: 'HEAD', ...WHO };
    const tip = await Commit.create(a, next);
    const c = await site.server();
    assert.equal(await tipOf(c), tip);
    assert.equal(await textAt(c, 'main~', 'file'), 'text');
  },

  async 'branches, tags, notes, HEAD and symbolic references are shared'(site) {
    const [a, b] = await twoServers(site);
    const oid = await addFile(a, 'one');
    await a.branches.create('topic', oid);
    await b.branches.rename('topic', 'topic/inner');
    await a.branches.create('gone', oid);
    await b.branches.delete('gone');
    const tag = await a.tags.create('v1', oid, { message: 'One', tagger: AUTHOR });
    await b.references.create('refs/alias', MAIN);
    await b.references.create('refs/odd/caf\udce9\'";--', oid);
    await (await b.lookup(oid)).createNote({ message: 'Seen', ...WHO });
    await a.branches.rename('main', 'trunk');
    const c = await site.server();
    assert.deepEqual(await refsOf(c), {
      HEAD: 'refs/heads/trunk',
      'refs/alias': MAIN,
      'refs/heads/topic/inner': oid,
      'refs/heads/trunk': oid,
      'refs/notes/commits': await a.revParseOid('refs/notes/commits'),
      'refs/odd/caf\udce9\'";--': oid,
      'refs/tags/v1': tag.targetId,
    });
    assert.match((await (await c.lookup(oid)).notes())?.message ?? '', /^Seen/);
    await c.setHead('refs/tags/v1');
    assert.equal(await a.isHeadDetached(), true);
    assert.deepEqual(await refsOf(b), await refsOf(c));
  },

  async 'a namespace is shared, and a call keeps the one that was set'(site) {
    const [a, b] = await twoServers(site);
    const oid = await addFile(a, 'one');
    a.setNamespace('inner');
    const calls = [a.references.create('refs/heads/x', oid), a.references.get(MAIN)];
    a.setNamespace(null);
    assert.equal((await Promise.all(calls))[1], null);
    assert.equal(await b.revParseOid('refs/namespaces/inner/refs/heads/x'), oid);
  },

  async 'a merge and a rebase in memory are shared, with their notes'(site) {
    const [a, b] = await twoServers(site);
    await addFile(a, 'one');
    const topic = await addFile(b, 'two', 'two', { branch: 'topic', startPoint: 'main' });
    await addFile(a, 'three');
    await (await a.lookup(topic)).createNote({ message: 'Seen', ...WHO });
    const options = { inmemory: true, rewriteNotesRef: 'refs/notes/commits' };
    const rebase = await Rebase.create(a, 'topic', 'main', null, options);
    while (await rebase.next()) await rebase.commit({ committer: AUTHOR });
    const rebased = await rebase.finish(AUTHOR);
    assert.equal(await textAt(b, rebased, 'two'), 'two');
    assert.match((await (await b.lookup(rebased)).notes())?.message ?? '', /^Seen/);
    await mergeBranch(b, { branch: 'main', source: 'topic', author: AUTHOR });
    assert.equal(await textAt(await site.server(), 'main', 'two'), 'two');
  },

  async 'a fetch, a served push and a served fetch are shared'(site) {
    const [[a, b], stranger] = [await twoServers(site), await site.stranger()];
    const large = randomBytes(3 << 20);
    const first = await addFile(stranger, 'large', large);
    await a.fetch(stranger.path, { refspecs: `${MAIN}:${MAIN}` });
    assert.equal(await tipOf(b), first);
    const second = await addFile(stranger, 'small');
    await serving(b, (url) => stranger.push(url, MAIN));
    const [c, copy] = [await site.server(), await site.stranger()];
    await serving(c, (url) => copy.fetch(url, { refspecs: `${MAIN}:${MAIN}` }));
    assert.equal(await tipOf(copy), second);
    assert.ok((await copy.blobAt('main', 'large'))?.content.equals(large));
  },

  async 'a transaction moves all of its references or none'(site) {
    const [a, b] = await twoServers(site);
    const [first, second] = [await addFile(a, 'one'), await addFile(a, 'two')];
    const made = { name: 'refs/heads/new', from: null, to: first };
    const stale = b.references.transaction([made, { name: MAIN, from: first, to: first }]);
    await assert.rejects(stale, { code: 'GIT_EMODIFIED' });
    assert.deepEqual(await a.references.names(), [MAIN]);
    await b.references.transaction([made, { name: MAIN, from: second, to: null }]);
    assert.deepEqual(await a.references.names(), [made.name]);
  },

  async 'of writers that expect one commit, one wins'(site) {
    const servers = [...(await twoServers(site)), await site.server()];
    const expectedOid = await addFile(await site.server(), 'start');
    const outcomes = await Promise.allSettled(
      servers.map((repo, index) => addFile(repo, `${index}`, '', { expectedOid })),
    );
    const won = outcomes.flatMap((each) => (each.status === 'fulfilled' ? each.value : []));
    const lost = outcomes.flatMap((each) =>
      each.status === 'rejected' ? (each.reason as { code: string }).code : [],
    );
    assert.deepEqual(lost, ['GIT_EMODIFIED', 'GIT_EMODIFIED']);
    for (const repo of servers) assert.deepEqual([await tipOf(repo)], won);
  },

  async 'writers that expect nothing all get through, each once'(site) {
    const [a, b] = await twoServers(site);
    const paths = Array.from({ length: 12 }, (_, index) => `file-${index}`);
    await Promise.all(paths.map((path, index) => addFile(index % 2 ? a : b, path)));
    const c = await site.server();
    assert.equal(await c.walk().count(), paths.length);
    for (const path of paths) assert.equal(await textAt(c, 'main', path), path);
  },

  async 'of two names that cannot both exist, one is made'(site) {
    const [a, b] = await twoServers(site);
    const oid = await addFile(a, 'one');
    for (const name of ['x', 'y', 'z']) {
      const making = [a.branches.create(name, oid), b.branches.create(`${name}/inner`, oid)];
      const made = (await Promise.allSettled(making)).filter((each) => each.status === 'fulfilled');
      assert.equal(made.length, 1);
      assert.equal((await a.references.names(`refs/heads/${name}*`)).length, 1);
    }
  },

  async 'writes run in the order of their calls, and close waits for them'(site) {
    const a = await site.server();
    const writes = ['1', '2', '3', '4'].map((path) => addFile(a, path));
    await a.close();
    const oids = await Promise.all(writes);
    assert.deepEqual(await (await site.server()).walk().oids().toArray(), oids.toReversed());
    await assert.rejects(a.head(), { code: 'GIT_ECLOSED' });
  },

  async 'optimize loses nothing, beside readers, writers and another optimize'(site) {
    const [a, b] = await twoServers(site);
    const behind = await site.server();
    for (let index = 0; index < 6; index++) await addFile(a, `before-${index}`);
    const unnamed = await a.write('no reference reaches this', 'blob');
    const work = async (): Promise<void> => {
      for (let index = 0; index < 4; index++) {
        await addFile(b, `during-${index}`);
        assert.equal(await textAt(await site.server(), 'main', 'before-0'), 'before-0');
      }
    };
    await Promise.all([optimize(a), optimize(b), work()]);
    await optimize(a);
    for (const repo of [behind, await site.server()]) {
      const commits = await repo.walk().toArray();
      assert.equal(commits.length, 10);
      for (const { oid, summary } of commits)
        assert.equal(await textAt(repo, oid, summary), summary);
      assert.equal(await repo.exists(unnamed), true);
    }
  },
};
