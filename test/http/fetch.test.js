const fs = require('node:fs');
const { Repository } = require('craggy');
const isomorphic = require('isomorphic-git');
const isomorphicHttp = require('isomorphic-git/http/node');
const { closeLater, Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers/http.js');
const support = require('./support.js');
const { clone, fetchV2, git, gitFails, makeHistory, packets, post, serve, tryGit } = support;

let work, origin, server, judge;
beforeAll(async () => {
  work = makeHistory();
  origin = work.clone('--mirror');
  origin.git('config', 'transfer.hideRefs', 'refs/secret');
  origin.git('config', 'uploadpack.allowFilter', 'true');
  server = await serve(origin);
  judge = await startHttp();
});
afterAll(() => judge.close());
afterEach(() => expect(server.faults.splice(0)).toEqual([]));

/** All that a clone has: its references, its objects, and where its history ends. */
function stateOf(copy) {
  const shallow = copy.path('.git/shallow');
  return {
    refs: copy.git('for-each-ref', '--format=%(refname) %(objectname) %(symref)'),
    objects: copy.git('cat-file', '--batch-all-objects', '--batch-check'),
    // git's own server can name one twice.
    shallow: new Set(fs.existsSync(shallow) ? fs.readFileSync(shallow, 'utf8').split('\n') : []),
  };
}

describe.each([2, 0])('git, in version %i', (version) => {
  const speaking = `--config=protocol.version=${version}`;
  const asking = ['-c', `protocol.version=${version}`];

  /** Clones from craggy and from git's own server, runs each command in both, and compares after each. */
  async function compare(flags, commands = [], [fixture, { url }] = [origin, server]) {
    const urls = [url, judge.url(fixture.dir)];
    const copies = await Promise.all(urls.map((from) => clone(from, speaking, ...flags)));
    for (const command of [null, ...commands]) {
      if (typeof command === 'function') command();
      else if (command) await Promise.all(copies.map((copy) => git(copy, ...command)));
      if (typeof command !== 'function') expect(stateOf(copies[0])).toEqual(stateOf(copies[1]));
    }
    copies[0].fsck();
    return copies[0];
  }

  test('lists what git lists', async () => {
    for (const flags of [['--symref'], ['--tags'], ['--heads']]) {
      expect(await git(work, ...asking, 'ls-remote', ...flags, server.url)).toBe(
        await git(work, ...asking, 'ls-remote', ...flags, origin.dir),
      );
    }
  });

  test('peels many tags, packed or moved since', async () => {
    const tagged = origin.twin();
    for (let number = 0; number < 12; number++) {
      tagged.git('tag', '-a', '-m', 'Tag', `x${number}`, ['main', 'nested', 'blob'][number % 3]);
    }
    tagged.git('pack-refs', '--all');
    tagged.git('tag', '-f', '-a', '-m', 'Moved', 'x9', 'topic');
    expect(await git(work, ...asking, 'ls-remote', (await serve(tagged)).url)).toBe(
      await git(work, ...asking, 'ls-remote', tagged.dir),
    );
  });

  test('clones', () => compare([]));

  test('clones one branch, with the tags on it', () => compare(['--single-branch', '-b', 'topic']));

  test('cuts, deepens and completes history', () =>
    compare(
      ['--depth=1', '--no-single-branch'],
      [
        ['fetch', '--depth=3'],
        ['fetch', '--unshallow'],
      ],
    ));

  // With ends at different depths, git's own versions disagree.
  test('deepens from where history ends', () =>
    compare(
      ['--depth=1'],
      [
        ['fetch', '--deepen=2'],
        ['fetch', '--deepen=1'],
      ],
    ));

  test('cuts history at a date and at a reference', async () => {
    const since = origin.git('log', '-1', '--format=%ct', 'topic');
    const copy = await compare(['--shallow-exclude=v2'], [['fetch', `--shallow-since=${since}`]]);
    expect(await gitFails(copy, 'fetch', '--shallow-since=2000000000')).toContain('no commits');
    expect(await gitFails(copy, 'fetch', '--shallow-exclude=secret/key')).toContain('exactly one');
  });

  test('fetches into a shallow clone, and from one', async () => {
    const shallow = origin.clone('--depth=3');
    const served = [shallow, await serve(shallow)];
    const advance = () => shallow.commit({ 'new.txt': `${shallow.clock}\n` });
    await compare([], [advance, ['fetch']], served);
    await compare(['--depth=1'], [advance, ['fetch'], ['fetch', '--unshallow']], served);
  });

  test.each(['blob:none', 'blob:limit=1k', 'tree:0', 'tree:2', 'combine:tree:2+blob:limit=1k'])(
    'filters by %s, and sends blobs later',
    async (filter) => {
      const copy = await compare([`--filter=${filter}`, '--no-checkout']);
      expect(copy.git('rev-list', '--objects', '--missing=print', 'HEAD')).toContain('?');
      expect(await git(copy, 'log', '-p', 'main')).toBe(await git(origin, 'log', '-p', 'main'));
    },
  );

  // git's own server forgets that such an object was wanted if a commit that it sends has it too.
  test('filters below a tagged tree, and sends a tagged blob, that no commit has', async () => {
    const source = Fixture.init();
    source.commit({ a: 'a', 'dir/b': 'b' });
    source.commit({ c: 'c', 'other/d': 'd', 'other/deep/e': 'e' });
    source.git('tag', '-a', '-m', 'Of a tree', 'tree', 'HEAD^{tree}');
    source.commit({ f: 'f' });
    source.git('tag', 'blob', 'HEAD:f');
    source.git('reset', '-q', '--hard', 'HEAD~2');
    source.git('config', 'uploadpack.allowFilter', 'true');
    const served = [source, await serve(source)];
    for (const filter of ['tree:0', 'tree:1', 'tree:2', 'object:type=commit'])
      await compare([`--filter=${filter}`, '--no-checkout'], [], served);
  });

  test('names a filter that it lacks', async () => {
    const args = ['clone', speaking, '--filter=sparse:oid=main:a', server.url, tempDir()];
    expect(await gitFails(work, ...args)).toContain(
      "the filter 'sparse:oid=main:a' is not supported",
    );
  });

  test('negotiates over several gzipped rounds, and sends only what is new', async () => {
    const source = Fixture.init().importHistory(30);
    const { url } = await serve(source);
    const copy = source.clone();
    copy.git('config', 'fetch.unpackLimit', '1');
    const when = `committer A <a@example.com> 1800000000 +0000\ndata 0\n`;
    const own = `commit refs/heads/own\n${when}`;
    copy.raw(['fast-import', '--quiet'], {
      input: `${own}from refs/heads/main\n${own.repeat(150)}`,
    });
    source.git('reset', '-q', '--hard');
    source.commit({ file: 'new\n' });
    const args = [...asking, 'fetch', '--progress', url, 'main'];
    const { stderr } = await tryGit(copy, args, { GIT_TRACE_CURL: '1' });
    expect(stderr).toContain('Content-Encoding: gzip');
    expect(stderr).toMatch(/remote: Counting objects: .*done/);
    expect(stderr).toContain('Receiving objects: 100% (3/3)');
    copy.fsck();
  });

  test('serves a commit below a reference, and none that is hidden or unreachable', async () => {
    const copy = Fixture.init();
    const dangling = origin.git('commit-tree', '-m', 'Dangling', 'main^{tree}');
    for (const oid of [work.secret, work.secretBlob, dangling, '1'.repeat(40)]) {
      expect(await gitFails(copy, ...asking, 'fetch', server.url, oid)).toContain(
        `not our ref ${oid}`,
      );
    }
    await git(copy, ...asking, 'fetch', server.url, origin.git('rev-parse', 'main~2'));
  });

  test('serves history as it is stored, whatever replace refs say', async () => {
    const replaced = origin.twin();
    replaced.git('replace', '--graft', 'topic', work.secret);
    const served = await serve(replaced, { hideRefs: ['refs/replace'] });
    await compare([], [], [origin, served]);
    expect(await fetchV2(served, `want ${work.secret}`, 'done')).toContain('not our ref');
  });
});

test('version 1 is version 0 with a number', async () => {
  const args = ['-c', 'protocol.version=1', 'ls-remote', server.url];
  const { stdout, stderr } = await tryGit(work, args, { GIT_TRACE_PACKET: '1' });
  expect(stderr).toContain('< version 1');
  expect(stdout).toBe(await git(work, 'ls-remote', origin.dir));
});

test('a clone of an empty repository is on its unborn branch', async () => {
  const { url } = await serve(Fixture.init('--bare', '-b', 'trunk'));
  expect((await clone(url)).git('symbolic-ref', 'HEAD')).toBe('refs/heads/trunk');
  expect(await git(work, '-c', 'protocol.version=0', 'ls-remote', url)).toBe('');
});

test('a client can negotiate without fetching', async () => {
  const args = ['fetch', '--negotiate-only', '--negotiation-tip=topic', server.url];
  expect(await git(work, ...args)).toContain(work.git('rev-parse', 'topic'));
});

test.each([
  [['refs/tags', '!refs/tags/v1']],
  [['refs/tags/v', 'refs/heads/topic/']],
  [['^refs/heads/topic']],
])('hideRefs %j hides what git hides', async (hideRefs) => {
  const { url } = await serve(origin, { hideRefs });
  const program = `git ${hideRefs.map((rule) => `-c 'transfer.hideRefs=${rule}'`).join(' ')} upload-pack`;
  expect(await git(work, 'ls-remote', url)).toBe(
    await git(work, 'ls-remote', `--upload-pack=${program}`, origin.dir),
  );
});

test('a symbolic reference is hidden with its target', async () => {
  const { url } = await serve(origin, { hideRefs: ['refs/heads/main'] });
  expect(await git(work, 'ls-remote', url)).not.toContain(origin.git('rev-parse', 'main'));
});

test("a client's ends that are made up or hidden change nothing", async () => {
  const [want, end] = origin.lines('rev-parse', 'main', 'light');
  const answerTo = (...ends) =>
    fetchV2(
      server,
      `want ${want}`,
      ...ends.map((oid) => `shallow ${oid}`),
      'deepen 2147483647',
      'no-progress',
      'done',
    );
  const plain = await answerTo(end);
  expect(plain).toContain(`unshallow ${end}`);
  expect(await answerTo('1'.repeat(40), '2'.repeat(40), work.secret, end)).toBe(plain);
});

test('a fork serves nothing that only its parent leads to', async () => {
  const fork = Fixture.init('--bare');
  fork.write({ 'objects/info/alternates': `${origin.path('objects')}\n` });
  fork.git('update-ref', 'refs/heads/main', origin.git('rev-parse', 'light'));
  const served = await serve(fork);
  for (const oid of [work.secretBlob, origin.git('rev-parse', 'main')]) {
    expect(await fetchV2(served, `want ${oid}`, 'done')).toContain('not our ref');
    expect(await support.pushObjects(served, [], oid)).toContain('missing necessary objects');
  }
  await git(work, 'push', served.url, 'main');
  (await clone(served.url)).fsck();
});

test('a hidden commit is not acknowledged, nor deepened from', async () => {
  const want = `want ${origin.git('rev-parse', 'main')}`;
  expect(await fetchV2(server, want, `have ${work.secret}`)).toBe(
    '0014acknowledgments\n0008NAK\n0000',
  );
  const body = packets(`${want} multi_ack_detailed`, '0000', `have ${work.secret}`, '0000');
  expect(await post(server, 'upload-pack', body)).toBe('0008NAK\n');
  for (const depth of [['deepen 1', 'deepen-relative'], ['deepen 2147483647']]) {
    const answer = await fetchV2(server, want, `shallow ${work.secret}`, ...depth, 'done');
    expect(answer).toContain('packfile');
    expect(answer).not.toContain(work.secret);
  }
});

test('a blob is refused as soon as its reference is gone', async () => {
  const copy = work.clone('--mirror');
  const served = await serve(copy);
  expect(await fetchV2(served, `want ${work.secretBlob}`, 'done')).toContain('PACK');
  copy.git('update-ref', '-d', 'refs/secret/key');
  expect(await fetchV2(served, `want ${work.secretBlob}`, 'done')).toContain('not our ref');
});

test.each(['', 'multi_ack', 'multi_ack_detailed', 'multi_ack_detailed no-done side-band'])(
  "with '%s', version 0 acknowledges as git does",
  async (capabilities) => {
    const [want, have] = origin.lines('rev-parse', 'main', 'v1^{}');
    for (const ending of ['0000', 'done']) {
      const first = `want ${want} no-progress ${capabilities}`;
      // After an unknown one, git waits a round longer than it must to say `ready`.
      const unknown = ending === 'done' ? [`have ${'1'.repeat(40)}`] : [];
      const input = packets(first, '0000', ...unknown, `have ${have}`, ending);
      const expected = origin.raw(['upload-pack', '--stateless-rpc', '.'], { input });
      const opening = (text) => text.match(/ACK [\da-f]{40}.*|NAK\n/g);
      const answer = await post(server, 'upload-pack', input);
      expect(opening(answer)).toEqual(opening(expected.toString('latin1')));
      expect(answer.includes('PACK')).toBe(expected.includes('PACK'));
    }
  },
);

test('craggy clones, in full and in part, and fetches', async () => {
  const source = work.twin();
  const { url } = await serve(source);
  for (const depth of [undefined, 1]) {
    const copy = new Fixture(tempDir());
    const repo = closeLater(await Repository.cloneAt(url, copy.dir, { depth }));
    const tip = source.commit({ 'new.txt': `${depth}\n` });
    await repo.fetch('origin');
    expect(copy.git('rev-parse', 'origin/main')).toBe(tip);
    expect(await repo.isShallow()).toBe(depth === 1);
    copy.fsck();
  }
});

test('isomorphic-git clones, fetches and pushes', async () => {
  const source = work.clone('--bare');
  const { url } = await serve(source);
  const [full, shallow] = [new Fixture(tempDir()), new Fixture(tempDir())];
  const context = { fs, http: isomorphicHttp, url };
  await isomorphic.clone({ ...context, dir: full.dir });
  await isomorphic.clone({ ...context, dir: shallow.dir, depth: 1, singleBranch: true });
  expect(shallow.git('rev-list', '--count', 'HEAD')).toBe('1');
  const tip = full.commit({ 'new.txt': 'new\n' });
  expect(await isomorphic.push({ ...context, dir: full.dir })).toMatchObject({ ok: true });
  await isomorphic.fetch({ ...context, dir: shallow.dir, singleBranch: true });
  expect(shallow.git('rev-parse', 'origin/main')).toBe(tip);
  for (const fixture of [source, full, shallow]) fixture.fsck();
});

test('a repository of many references is listed whole, or by prefix', async () => {
  const count = Number(process.env.CRAGGY_TEST_REFS ?? 5000);
  const big = work.clone('--bare');
  const tip = big.git('rev-parse', 'main');
  const names = Array.from({ length: count }, (_, index) => `refs/pull/${index}/head`).sort();
  const packed = big.read('packed-refs').replace(/^#.*\n/, '');
  big.write({ 'packed-refs': packed + names.map((name) => `${tip} ${name}\n`).join('') });
  const served = await serve(big);
  expect(await git(work, 'ls-remote', served.url)).toBe(await git(work, 'ls-remote', big.dir));
  for (const length of [2, 20]) {
    const prefixes = names.slice(0, length).map((name) => `ref-prefix ${name}`);
    const body = packets('command=ls-refs', '0001', ...prefixes, 'ref-prefix refs/*', '0000');
    const answer = await post(served, 'upload-pack', body, { 'git-protocol': 'version=2' });
    expect(answer.match(/refs\/\S+/g)).toEqual(names.slice(0, length));
  }
});
