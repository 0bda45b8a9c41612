const fs = require('node:fs');
const fc = require('fast-check');
const { MergeConflictError } = require('craggy');
const forge = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');
const { openBare, peopleOf, stateOf, textOf } = require('./support.js');

const { cherryPick, listConflicts, mergeBranch, resolveConflicts, revert } = forge;
let base, fixture, repo;
const on = (options) => ({ branch: 'main', ...peopleOf(fixture), ...options });

/** The tree that git merge-tree gives, or its conflicts as it prints them. */
function mergedByGit(ours, theirs) {
  const args = ['-c', 'merge.directoryRenames=false', 'merge-tree', '--no-messages', ours, theirs];
  const { status, stdout } = fixture.attempt(args);
  const [tree, ...conflicts] = stdout.toString().trim().split('\n');
  return { tree, treeId: status === 0 ? tree : null, conflicts };
}

const asLines = (conflicts) =>
  conflicts
    .flatMap(({ ancestor, ours, theirs }) => [ancestor, ours, theirs].filter(Boolean))
    .map(({ mode, oid, stage, path }) => `${mode.toString(8)} ${oid} ${stage}\t${path}`);

beforeAll(() => {
  base = Fixture.init();
  const names = ['a', 'dir/b', 'dir/sub/c', 'gone'];
  base.commit({ ...Object.fromEntries(names.map((name) => [name, textOf(name)])), binary: '\0' });
  base.git('branch', 'clash');
  base.git('switch', '-q', '-c', 'topic');
  base.git('mv', 'dir/b', 'renamed');
  base.commit({ a: textOf('a', { 1: 'topic' }) }, 'First\n\nWith a body.');
  base.commit({ same: 'on both' }, 'On both');
  base.commit({}, 'Empty');
  base.git('-c', 'i18n.commitEncoding=latin1', 'commit', '-q', '--allow-empty', '-m', 'Old');
  base.write({ 'dir/sub/new': 'new' }).git('add', '.');
  base.git('commit', '-q', '--author', 'Other <other@example.com>', '-m', 'Last');
  base.git('switch', '-q', 'clash');
  base.git('mv', 'dir/b', 'dir/moved');
  base.write({ a: textOf('a', { 18: 'clash' }), 'dir/moved': textOf('dir/b', { 5: 'clash' }) });
  fs.chmodSync(base.path('a'), 0o755);
  base.commit({ binary: '\0clash', gone: textOf('gone', { 1: 'clash' }), same: 'differs\n' });
  base.git('switch', '-q', 'main');
  base.commit({ a: textOf('a', { 18: 'main' }), 'dir/b': textOf('dir/b', { 5: 'main' }) });
  base.commit({ same: 'on both', gone: null, binary: '\0main' });
  base.clock += 60;
});
beforeEach(async () => {
  fixture = base.twin();
  repo = await openBare(fixture);
});

/** Runs git commands in a copy, and gives the commit that they end at. */
function byGit(...commands) {
  const twin = fixture.twin();
  twin.git('reset', '-q', '--hard');
  for (const command of commands) twin.git(...command.split(' '));
  return twin.git('rev-parse', 'HEAD');
}

describe('mergeBranch', () => {
  test.each([
    ['merge', ['merge --no-ff -m Joined topic']],
    ['squash', ['merge --squash topic', 'commit -m Joined']],
    ['rebase', ['rebase main topic']],
  ])(
    'by %s gives the commit that git gives, and a dry run its tree',
    async (strategy, commands) => {
      const wanted = byGit(...commands);
      const options = on({ source: 'topic', strategy, message: 'Joined' });
      const before = stateOf(fixture);
      const preview = await mergeBranch(repo, { ...options, dryRun: true });
      expect(stateOf(fixture)).toEqual(before);
      const oid = await mergeBranch(repo, options);
      const show = (id) => fixture.git('log', '--format=%T %an %ad %B', id);
      if (strategy !== 'rebase') expect(oid).toBe(wanted);
      else {
        const twin = base.twin();
        twin.git('rebase', 'main', 'topic');
        expect(show(oid)).toBe(twin.git('log', '--format=%T %an %ad %B'));
      }
      const treeId = fixture.git('rev-parse', 'main^{tree}');
      expect(preview).toEqual({ canMerge: true, status: 'clean', treeId, conflicts: [] });
      fixture.fsck();
    },
  );

  test('fast-forwards only where it can, and has nothing to do the second time', async () => {
    const options = on({ source: 'topic', strategy: 'fast-forward' });
    await expect(mergeBranch(repo, options)).rejects.toMatchObject(gitError('GIT_ENONFASTFORWARD'));
    expect(await mergeBranch(repo, { ...options, dryRun: true })).toMatchObject({
      canMerge: false,
      status: 'diverged',
    });
    const topic = fixture.git('rev-parse', 'topic');
    for (const strategy of ['fast-forward', 'rebase']) {
      const behind = { ...options, strategy, branch: strategy, startPoint: 'topic~3' };
      expect(await mergeBranch(repo, behind)).toBe(topic);
      expect(fixture.git('rev-parse', strategy)).toBe(topic);
    }
    for (const strategy of ['merge', 'squash', 'rebase', 'fast-forward']) {
      const again = on({ branch: 'topic', source: 'topic~', strategy });
      expect(await mergeBranch(repo, again)).toBe(topic);
      expect((await mergeBranch(repo, { ...again, dryRun: true })).status).toBe('up-to-date');
    }
  });

  test('by rebase flattens merges as git does, and signs every commit', async () => {
    fixture.git('switch', '-q', '-c', 'side', 'topic~2');
    fixture.commit({ side: 'side' });
    fixture.git('switch', '-q', 'topic');
    fixture.git('merge', '-q', 'side');
    const twin = fixture.twin();
    twin.git('rebase', 'main');
    const options = on({ source: 'topic', strategy: 'rebase', sign: async () => 'signature' });
    const old = fixture.git('rev-parse', 'main');
    await mergeBranch(repo, options);
    const log = (where, name) => where.lines('log', '--format=%T %s', `${old}..${name}`);
    expect(log(fixture, 'main')).toEqual(log(twin, 'topic'));
    for (const oid of fixture.lines('rev-list', `${old}..main`)) {
      expect(fixture.git('cat-file', 'commit', oid)).toContain('\ngpgsig signature\n');
    }
    fixture.fsck();
  });

  test('joins unrelated histories only on request', async () => {
    fixture.git('switch', '-q', '--orphan', 'other');
    fixture.commit({ other: 'other' });
    fixture.git('switch', '-q', 'main');
    const options = on({ source: 'other', message: 'Joined' });
    await expect(mergeBranch(repo, options)).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'common'),
    );
    expect((await mergeBranch(repo, { ...options, dryRun: true })).status).toBe('unrelated');
    const wanted = byGit('merge --allow-unrelated-histories -m Joined other');
    expect(await mergeBranch(repo, { ...options, allowUnrelatedHistories: true })).toBe(wanted);
  });

  test('merges several bases first, as git merge-tree does', async () => {
    const old = fixture.git('rev-parse', 'main');
    fixture.git('merge', '-q', 'topic');
    fixture.commit({ a: textOf('a', { 1: 'again', 18: 'main' }) });
    fixture.git('switch', '-q', 'topic');
    fixture.git('merge', '-q', old);
    fixture.commit({ a: textOf('a', { 1: 'topic', 18: 'again' }) });
    const oid = await mergeBranch(repo, on({ source: 'topic' }));
    fixture.fsck();
    expect(fixture.git('rev-parse', `${oid}^{tree}`)).toBe(mergedByGit(`${oid}^`, 'topic').treeId);
  });

  test('agrees with git merge-tree on 150 seeded pairs of changes', async () => {
    const names = ['f', 'g', 'd/h', 'd/i', 'd/e/j', 'k/l'];
    const kinds = ['edit', 'edit', 'edit', 'delete', 'rename', 'chmod', 'add'];
    const change = fc.tuple(fc.constantFrom(...kinds), fc.constantFrom(...names), fc.nat(19));
    const side = fc.array(change, { minLength: 1, maxLength: 4 });
    const pairs = fc.sample(fc.tuple(side, side), { seed: 3, numRuns: 150 });
    const commitOf = (ref, from, changes) => {
      const files = new Map(names.map((name) => [name, { path: name, mode: 644, lines: {} }]));
      for (const [kind, name, line] of changes) {
        const file = files.get(name);
        if (kind === 'edit') file.lines[line] = ref;
        if (kind === 'delete') file.path = null;
        if (kind === 'rename') file.path = `${['', 'd/', 'n/'][line % 3]}was-${name.at(-1)}`;
        if (kind === 'chmod') file.mode = 755;
        if (kind === 'add') files.set(`new${line}`, { path: `${name}-${line % 2}`, mode: 644 });
      }
      const entries = [...files]
        .filter(([, { path }]) => path)
        .map(
          ([name, file]) =>
            `M ${file.mode} inline ${file.path}\ndata <<.\n${textOf(name, file.lines)}.\n`,
        );
      const header = `commit refs/heads/${ref}\ncommitter A <a@example.com> 1 +0000\ndata 0\n`;
      return `${header}${from ? `from refs/heads/${from}\n` : ''}deleteall\n${entries.join('')}`;
    };
    const commits = pairs.flatMap(([ours, theirs], at) => [
      commitOf(`ours${at}`, 'start', ours),
      commitOf(`theirs${at}`, 'start', theirs),
    ]);
    fixture.raw(['fast-import', '--quiet'], {
      input: commitOf('start', null, []) + commits.join(''),
    });
    let clean = 0;
    for (const [at, pair] of pairs.entries()) {
      const options = { branch: `ours${at}`, source: `theirs${at}` };
      const { treeId } = await mergeBranch(repo, { ...options, dryRun: true });
      if (treeId) await mergeBranch(repo, options);
      if (treeId) clean++;
      const wanted = mergedByGit(`ours${at}${treeId ? '^' : ''}`, options.source);
      expect([pair, treeId]).toEqual([pair, wanted.treeId]);
    }
    expect(clean).toBeGreaterThan(75);
    expect(clean).toBeLessThan(150);
    fixture.fsck();
  });
});

describe('conflicts', () => {
  test('are those of git merge-tree, with its markers, and change nothing', async () => {
    const before = stateOf(fixture);
    const conflicts = await listConflicts(repo, 'main', 'clash');
    const preview = await mergeBranch(repo, on({ source: 'clash', dryRun: true }));
    const errors = await Promise.all(
      [
        ...['merge', 'squash', 'rebase'].map((strategy) =>
          mergeBranch(repo, on({ source: 'clash', strategy })),
        ),
        cherryPick(repo, on({ commit: 'clash' })),
      ].map((outcome) => outcome.catch((error) => error)),
    );
    expect(stateOf(fixture)).toEqual(before);

    const wanted = mergedByGit('main', 'clash');
    for (const found of [{ conflicts }, preview, ...errors]) {
      expect(asLines(found.conflicts)).toEqual(wanted.conflicts);
    }
    for (const error of errors) expect(error).toBeInstanceOf(MergeConflictError);
    expect(preview).toMatchObject({ canMerge: false, status: 'conflicts' });
    for (const { path, content } of conflicts) {
      const marked = fixture.raw(['show', `${wanted.tree}:${path}`]).toString();
      const isText = !['binary', 'gone'].includes(path);
      expect(content?.toString()).toBe(isText ? marked : undefined);
    }
  });

  test('are resolved to the commit that git makes of the same answers', async () => {
    const resolutions = [
      { path: 'a', content: 'resolved' },
      { path: 'binary', take: 'theirs' },
      { path: 'dir/moved', content: null },
      { path: 'gone', take: 'ours' },
      { path: 'same', take: 'ours' },
    ];
    const resolve = (answers) =>
      resolveConflicts(repo, on({ source: 'clash', message: 'Joined', resolutions: answers }));
    await expect(resolve(resolutions.slice(1))).rejects.toMatchObject({
      conflicts: [{ path: 'a' }],
    });
    await expect(
      resolve([...resolutions, { path: 'dir/sub/c', content: '' }]),
    ).rejects.toMatchObject(gitError('GIT_EINVALID', 'dir/sub/c'));
    await expect(resolve([{ path: 'a' }])).rejects.toThrow('either content or take');

    const twin = fixture.twin();
    twin.attempt(['merge', 'clash']);
    twin.write({
      a: 'resolved',
      binary: '\0clash',
      'dir/moved': null,
      gone: null,
      same: 'on both',
    });
    fs.chmodSync(twin.path('a'), 0o755);
    const wanted = twin.commit({}, 'Joined');
    fixture.clock = twin.clock;
    expect(await resolve(resolutions)).toBe(wanted);
    fixture.fsck();
  });

  test('between a file and a folder keep either, or both', async () => {
    fixture.commit({ both: 'file' });
    fixture.git('switch', '-q', 'topic');
    fixture.commit({ 'both/inside': 'folder' });
    const start = fixture.git('rev-parse', 'main');
    const resolved = async (answer) => {
      fixture.git('update-ref', 'refs/heads/main', start);
      const oid = await resolveConflicts(
        repo,
        on({ source: 'topic', resolutions: [{ path: 'both', ...answer }] }),
      );
      fixture.fsck();
      return fixture
        .lines('grep', '', oid, '--', 'both*')
        .map((line) => line.slice(oid.length + 1));
    };
    expect(await resolved({ take: 'ours' })).toEqual(['both:file']);
    expect(await resolved({ content: 'new' })).toEqual(['both:new']);
    expect(await resolved({ take: 'theirs' })).toEqual(['both/inside:folder']);
    expect(await resolved({ take: 'ours', moveTo: 'both.txt' })).toEqual([
      'both.txt:file',
      'both/inside:folder',
    ]);
    await expect(resolved({ take: 'ours', moveTo: 'both/inside' })).rejects.toMatchObject(
      gitError('GIT_EEXISTS'),
    );
  });
});

describe('cherryPick and revert', () => {
  test('give the commits that git gives', async () => {
    for (const [run, command, commit] of [
      [cherryPick, 'cherry-pick', 'topic~4'],
      [cherryPick, 'cherry-pick', 'topic'],
      [revert, 'revert --no-edit', 'main~3'],
    ]) {
      const wanted = byGit(`${command} ${commit}`);
      expect(await run(repo, on({ commit }))).toBe(wanted);
    }
    fixture.fsck();
  });

  test('need a mainline for a merge', async () => {
    fixture.git('merge', '-q', 'topic');
    await expect(revert(repo, on({ commit: 'main' }))).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'mainline'),
    );
    const wanted = byGit('revert --no-edit -m 1 main');
    expect(await revert(repo, on({ commit: 'main', mainline: 1 }))).toBe(wanted);
  });

  test('refuse to change nothing, unless that is allowed', async () => {
    const options = on({ commit: 'topic~3', message: 'Again' });
    await expect(cherryPick(repo, options)).rejects.toMatchObject(gitError('GIT_EAPPLIED'));
    const oid = await cherryPick(repo, { ...options, allowEmpty: true });
    expect(fixture.git('show', '--format=%s', oid)).toBe('Again');
  });
});

test('the ids of all objects can be listed after a merge that was held in memory', async () => {
  // Only a database that has settled is kept from one call to the next.
  fs.utimesSync(fixture.path('.git/objects/pack'), 1, 1);
  await listConflicts(repo, 'main', 'clash');
  const all = fixture.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
  expect(await repo.ids().toArray()).toEqual(all);
});
