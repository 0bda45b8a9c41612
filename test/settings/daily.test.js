// Settings on commits, merges, pulls and branches, beside git on a twin.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { Commit, Rebase } = require('craggy');
const { refuses, writeHook } = require('../porcelain/support.js');
const { filesIn } = require('../staging/support.js');
const { gitError, tempDir } = require('../support/git.js');
const { alike, edited, history } = require('./twins.js');

const dirty = (fixture) => fixture.write({ f: edited(10, 'main').replace('18', 'local') });
const clashing = (fixture) =>
  fixture.write({ f: edited(10, 'main').replace('\n2\n', '\nlocal\n') });
const merge = (name, options) => (repo) => repo.merge(name, options);
const pull = (repo) => repo.pull();
const commit = (message) => (repo) => repo.commit(message, { allowEmpty: true });
const COMMIT = ['commit', '--allow-empty', '-m'];

async function tryRow(settings, command, action, prepare) {
  const fixture = history(settings);
  prepare?.(fixture);
  return alike(fixture, action, Array.isArray(command) ? command : command.split(' '));
}

const DESCRIBED = {
  'merge.log': '5',
  'merge.branchdesc': 'true',
  'branch.topic.description': 'a\nb',
};
const fetched = (fixture) => fixture.git('fetch', '-q');
const behind = (fixture) => fixture.git('reset', '-q', '--hard', 'origin/main');

const MERGES = [
  [{ 'merge.log': 'true' }, 'merge v1', merge('v1')],
  [{ 'merge.log': 'true' }, 'merge topic~', merge('topic~')],
  [{ 'merge.log': 'true' }, 'merge origin/main', merge('origin/main'), fetched],
  [{ 'merge.log': 'true' }, 'merge -m Mine topic', merge('topic', { message: 'Mine' })],
  [{ 'merge.summary': '2', 'merge.suppressDest': 'ma/*' }, 'merge topic', merge('topic')],
  [DESCRIBED, 'merge topic', merge('topic')],
  [{ 'merge.log': 'true', 'pull.rebase': 'false' }, 'pull', pull],
  [{ 'merge.log': '1', 'commit.cleanup': 'scissors' }, 'merge clash', merge('clash')],
  [{ 'branch.main.mergeOptions': '--no-ff --log=1 -q' }, 'merge ahead', merge('ahead')],
  [{ 'branch.main.mergeOptions': '--no-commit' }, 'merge topic', merge('topic')],
  [{ 'branch.main.mergeOptions': '--ff', 'merge.ff': 'only' }, 'merge topic', merge('topic')],
  [{ 'merge.ff': 'false' }, 'pull', pull, behind],
  [{ 'pull.ff': 'only', 'pull.rebase': 'true' }, 'pull', pull],
  [{ 'merge.autoStash': 'true' }, 'merge topic', merge('topic'), dirty],
  [{ 'merge.autoStash': 'true' }, 'merge ahead', merge('ahead'), dirty],
  [{ 'merge.autoStash': 'true' }, 'merge clash', merge('clash'), dirty],
  [
    { 'merge.autoStash': 'true' },
    'merge topic',
    merge('topic'),
    (at) => dirty(at).write({ t: 'x' }),
  ],
  [{ 'pull.autoStash': 'true', 'pull.ff': 'true' }, 'pull', pull, dirty],
  [
    { 'pull.autoStash': 'false', 'rebase.autoStash': 'true', 'pull.rebase': 'true' },
    'pull',
    pull,
    dirty,
  ],
  [{ 'rebase.autoStash': 'true', 'branch.main.rebase': 'true' }, 'pull', pull, dirty],
  [
    { 'rebase.updateRefs': 'true', 'pull.rebase': 'true', 'rebase.autoSquash': 'true' },
    'pull',
    pull,
  ],
];

test.each(MERGES)('%j in git %s', async (...row) => {
  await tryRow(...row);
});

test.each([
  [{ 'merge.autoStash': 'true' }, 'merge topic', merge('topic'), 'merged'],
  [{ 'rebase.autoStash': 'true', 'pull.rebase': 'true' }, 'pull', pull, 'rebased'],
])('%j keeps a stash that conflicts', async (settings, command, action, status) => {
  const { result } = await tryRow(settings, command, action, clashing);
  expect(result).toMatchObject({ status, conflicts: [{ ours: { path: 'f' } }] });
});

describe('a pull that stops with an autostash and branches to move', () => {
  const settings = {
    'rebase.autoStash': 'true',
    'rebase.updateRefs': 'true',
    'pull.rebase': 'true',
  };
  const finish = async (repo) => {
    const rebase = await Rebase.open(repo);
    do await rebase.commit();
    while (await rebase.next());
    await rebase.finish();
  };
  const abort = async (repo) => (await Rebase.open(repo)).abort();

  test.each([
    ['craggy', '--continue', finish],
    ['git', '--continue', finish],
    ['craggy', '--abort', abort],
  ])('begun by %s, goes on as with %s', async (starter, flag, action) => {
    const fixture = history({ ...settings, 'branch.main.merge': 'refs/heads/far' });
    fixture.write({ g: 'local' });
    if (starter === 'git') fixture.attempt(['pull']);
    else expect((await pull(await fixture.open())).status).toBe('conflicts');
    fixture.write({ f: 'resolved' }).git('add', 'f');
    const twin = fixture.twin();
    twin.git('status');
    twin.raw(['rebase', flag], { env: { GIT_EDITOR: 'true' } });
    process.env.GIT_COMMITTER_DATE = `${fixture.clock} +0000`;
    await action(await fixture.open());
    expect(fixture.lines('for-each-ref')).toEqual(twin.lines('for-each-ref'));
    expect(filesIn(fixture.dir)).toEqual(filesIn(twin.dir));
    expect(fixture.read('g')).toBe('local');
  });
});

test('a pre-rebase hook that refuses gets the autostash given back', async () => {
  const fixture = dirty(history({ 'rebase.autoStash': 'true', 'pull.rebase': 'true' }));
  writeHook(fixture, 'pre-rebase', 'exit 1');
  const { result } = await alike(fixture, pull, ['pull'], { hooks: true });
  expect(result.hook).toBe('pre-rebase');
});

test.each([
  ['pull.twohead', 'resolve', merge('topic')],
  ['merge.verifySignatures', 'true', merge('topic')],
  ['branch.main.mergeOptions', '--signoff', merge('topic')],
  ['rebase.backend', 'apply', pull],
  ['rebase.rebaseMerges', 'true', pull],
  ['pull.rebase', 'merges', pull],
  ['pull.rebase', 'interactive', pull],
])('%s=%s is refused', async (key, value, action) => {
  const fixture = history({ 'pull.rebase': 'true' });
  fixture.git('fetch', '-q');
  fixture.git('merge', '-q', '--no-ff', 'ahead');
  fixture.git('config', key, value);
  await refuses(fixture, action, gitError('GIT_EUNSUPPORTED', key));
});

test('`merges` is no obstacle where there is no merge', async () => {
  const fixture = history({ 'pull.rebase': 'merges', 'rebase.rebaseMerges': 'true' });
  const twin = fixture.twin();
  twin.git('pull', '-q');
  process.env.GIT_COMMITTER_DATE = `${fixture.clock} +0000`;
  expect((await pull(await fixture.open())).oid).toBe(twin.git('rev-parse', 'HEAD'));
});

describe('rerere', () => {
  // git leaves its scratch file behind.
  const cacheOf = (fixture) =>
    Object.entries(filesIn(fixture.path('.git/rr-cache'))).filter(
      ([name]) => !name.endsWith('thisimage'),
    );

  test.each([
    { 'rerere.enabled': 'true', 'merge.conflictStyle': 'diff3' },
    { 'rerere.enabled': 'true', 'rerere.autoUpdate': 'true' },
  ])('%j records a resolution and uses it again', async (settings) => {
    const fixture = history(settings);
    const step = async (action, ...args) => {
      const { twin, result } = await alike(fixture, action, args);
      expect(cacheOf(fixture)).toEqual(cacheOf(twin));
      return result;
    };
    await step(merge('clash'), 'merge', 'clash');
    fixture.write({ f: edited(10, 'both') }).git('add', 'f');
    await step((repo) => repo.commit('m'), 'commit', '-m', 'm');
    // With the sides the other way round, and other lines changed.
    fixture.git('switch', '-q', 'clash');
    fixture.commit({ f: edited(10, 'clash').replace('18', 'more') });
    const { conflicts } = await step(merge('part'), 'merge', 'part');
    expect(fixture.read('f')).toBe(edited(10, 'both').replace('18', 'more'));
    expect(conflicts).toHaveLength(settings['rerere.autoUpdate'] ? 0 : 1);
  });

  test('is on if git has made its folder, also in a pull', async () => {
    const fixture = history({ 'pull.rebase': 'true', 'branch.main.merge': 'refs/heads/far' });
    fs.mkdirSync(fixture.path('.git/rr-cache'));
    fixture.attempt(['pull']);
    fixture.write({ f: edited(10, 'both') }).git('rerere');
    fixture.git('rebase', '--abort');
    await alike(fixture.write({ 'f.new': 'mine' }), pull, ['pull']);
    expect([fixture.read('f'), fixture.read('f.new')]).toEqual([edited(10, 'both'), 'mine']);
  });
});

describe('commits', () => {
  const MESSAGE = 'Title\n\n# one\n; two\n// three  \n';
  test.each([
    { 'commit.cleanup': 'strip', 'core.commentString': '//', 'core.commentChar': ';' },
    { 'commit.cleanup': 'strip', 'core.commentChar': ';', 'core.commentString': '//' },
    { 'commit.cleanup': 'strip', 'core.commentChar': 'auto' },
    { 'commit.cleanup': 'verbatim', 'commit.verbose': 'false' },
    { 'commit.cleanup': 'unknown' },
    { 'author.name': 'A', 'author.email': 'a@x', 'committer.name': 'C', 'committer.email': 'c@x' },
  ])('%j', async (settings) => {
    await tryRow(settings, [...COMMIT, MESSAGE], commit(MESSAGE));
  });

  test.each(['true', 'false'])('user.useConfigOnly=%s, with only EMAIL', async (value) => {
    const fixture = history({ 'user.useConfigOnly': value, 'user.name': 'N' });
    const env = { GIT_CONFIG_GLOBAL: '/dev/null', EMAIL: 'e@x' };
    const { result } = await alike(fixture, commit('m'), [...COMMIT, 'm'], { env });
    expect(result instanceof Error).toBe(value === 'true');
  });

  test('i18n.commitEncoding', async () => {
    const fixture = history({ 'i18n.commitEncoding': 'ISO-8859-1' });
    const twin = fixture.twin();
    twin.raw(['commit', '--allow-empty', '-F-'], { input: Buffer.from('Grüße\n', 'latin1') });
    process.env.GIT_AUTHOR_DATE = process.env.GIT_COMMITTER_DATE = `${fixture.clock} +0000`;
    const repo = await fixture.open();
    expect(await commit('Grüße')(repo)).toBe(twin.git('rev-parse', 'HEAD'));
    expect((await Commit.lookup(repo, 'HEAD')).message).toBe('Grüße\n');
    const amend = (each) => each.commit(null, { amend: true, allowEmpty: true });
    await alike(fixture, amend, ['commit', '--amend', '--allow-empty', '--no-edit']);
    await refuses(fixture, commit('日本'), gitError('GIT_EINVALID', 'i18n.commitEncoding'));
  });

  test('tag.forceSignAnnotated, with gpg.ssh.program', async () => {
    const key = `${tempDir()}/key`;
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
    const signing = {
      'gpg.format': 'ssh',
      'gpg.ssh.program': 'ssh-keygen',
      'user.signingKey': key,
    };
    const fixture = history({ ...signing, 'tag.forceSignAnnotated': 'true' });
    const tag = (repo) => repo.tags.create('v2', 'HEAD', { message: 'm\n' });
    await alike(fixture, tag, ['tag', '-m', 'm', 'v2'], { trusted: true });
    expect(fixture.git('cat-file', 'tag', 'v2')).toContain('SSH SIGNATURE');
  });
});

test.each([
  ['commit --allow-empty -m m', commit('m')],
  ['merge topic', merge('topic')],
  ['pull --rebase', (repo) => repo.pull({ mode: 'rebase' })],
  ['fetch', (repo) => repo.fetch()],
  ['switch topic', (repo) => repo.switch('topic')],
  ['reset --hard part', (repo) => repo.reset('part', 'hard')],
])('GIT_REFLOG_ACTION in git %s', async (command, action) => {
  await alike(history(), action, command.split(' '), { env: { GIT_REFLOG_ACTION: 'mine' } });
});

test.each([
  [{ 'notes.rewriteRef': 'refs/notes/*' }, {}],
  [{ 'notes.rewriteRef': 'refs/notes/*', 'notes.rewrite.amend': 'false' }, {}],
  [{ 'notes.rewriteRef': 'refs/notes/*', 'notes.rewriteMode': 'cat_sort_uniq' }, {}],
  [{ 'notes.rewriteRef': 'refs/notes/*', 'notes.rewriteMode': 'ignore' }, {}],
  [
    { 'notes.rewriteRef': 'refs/notes/none' },
    { GIT_NOTES_REWRITE_REF: 'refs/notes/x:refs/notes/mine', GIT_NOTES_REWRITE_MODE: 'overwrite' },
  ],
])('%j and %j hand a note on', async (settings, env) => {
  const fixture = history({ ...settings, 'core.notesRef': 'refs/notes/mine' });
  fixture.git('notes', 'add', '-m', 'b\nc');
  // The commit that amending will make has a note already.
  fixture.git('-c', 'notes.rewrite.amend=false', 'commit', '--amend', '-m', 'New');
  fixture.git('notes', 'add', '-m', 'c\na');
  fixture.git('reset', '-q', 'HEAD@{1}');
  const twin = fixture.twin();
  twin.raw(['commit', '--amend', '-m', 'New'], { env });
  const repo = await fixture.open({
    env: { ...env, GIT_COMMITTER_DATE: `${fixture.clock} +0000` },
  });
  const amended = await Commit.lookup(repo, await repo.commit('New', { amend: true }));
  expect(amended.oid).toBe(twin.git('rev-parse', 'HEAD'));
  expect((await amended.notes()).message).toBe(twin.raw(['notes', 'show']).toString());
});

test.each([
  [{ 'stash.index': 'true' }, 'stash pop', (repo) => repo.stashes.pop()],
  [
    { 'stash.index': 'true' },
    'stash pop --no-index',
    (repo) => repo.stashes.pop(0, { index: false }),
  ],
  [{ 'checkout.guess': 'false' }, 'switch far', (repo) => repo.switch('far')],
  [{ 'branch.autoSetupRebase': 'remote' }, 'switch far', (repo) => repo.switch('far')],
])('%j in git %s', async (settings, command, action) => {
  await tryRow(settings, command, action, (fixture) => {
    dirty(fixture).git('add', 'f');
    fixture.git('stash');
  });
});

test.each(['true', 'false'])('worktree.guessRemote=%s', async (value) => {
  const add = (repo) => repo.worktrees.add(`${tempDir()}/far`);
  await tryRow({ 'worktree.guessRemote': value }, ['worktree', 'add', `${tempDir()}/far`], add);
});

test('branch.autoSetupRebase in a push that sets the upstream', async () => {
  const fixture = history({ 'branch.autoSetupRebase': 'always' });
  const twin = fixture.twin();
  for (const each of [fixture, twin]) each.git('remote', 'add', 'up', each.clone('--bare').dir);
  twin.git('push', '-qu', 'up', 'topic');
  await (await fixture.open()).push('up', 'topic', { setUpstream: true });
  const settingsOf = (each) => each.lines('config', '--get-regexp', 'branch.topic');
  expect(settingsOf(fixture)).toEqual(settingsOf(twin));
});

test.each([
  { 'gpg.program': '.git/hooks/signer', 'user.signingKey': 'mine' },
  {
    'gpg.format': 'ssh',
    'gpg.ssh.program': '.git/hooks/signer',
    'gpg.ssh.defaultKeyCommand': 'echo key::ssh-ed25519 AAAA',
  },
])('%j choose the signer and its key', async (settings) => {
  const fixture = history({ ...settings, 'commit.gpgSign': 'true' });
  const script = `for last; do :; done
    if test $1 = -Y; then echo "-----BEGIN SSH SIGNATURE----- $(cat $6)" > $last.sig; exit; fi
    cat > /dev/null; printf '\\n[GNUPG:] SIG_CREATED \\n' >&2; echo "-----BEGIN PGP SIGNATURE----- $*"`;
  writeHook(fixture, 'signer', script);
  await alike(fixture, commit('m'), [...COMMIT, 'm'], { trusted: true });
  expect(fixture.git('cat-file', 'commit', 'HEAD')).toMatch(/^gpgsig .*(mine|AAAA)$/m);
});

test('GIT_NOTES_REF beats core.notesRef', async () => {
  const fixture = history({ 'core.notesRef': 'refs/notes/mine' });
  const env = { GIT_NOTES_REF: 'refs/notes/given' };
  const repo = await fixture.open({ env });
  await (await Commit.lookup(repo, 'HEAD')).createNote({ message: 'm\n' });
  expect(fixture.raw(['notes', 'show'], { env }).toString()).toBe('m\n');
});

test('checkout.defaultRemote', async () => {
  const fixture = history({ 'checkout.defaultRemote': 'second' });
  fixture.git('remote', 'add', '-f', 'second', fixture.git('remote', 'get-url', 'origin'));
  await alike(fixture, (repo) => repo.switch('far'), ['switch', 'far']);
  expect(fixture.git('config', 'branch.far.remote')).toBe('second');
});

test('rebase.autoStash counts where pull.ff overrules pull.rebase', async () => {
  const fixture = history({ 'pull.ff': 'only', 'pull.rebase': 'true', 'rebase.autoStash': 'true' });
  fixture.git('reset', '--hard', 'origin/main');
  const { result } = await alike(fixture.write({ f: edited(15, 'mine') }), (repo) => repo.pull(), [
    'pull',
  ]);
  expect(result.status).toBe('fast-forward');
});

test.each([
  ['pull', { 'fetch.all': 'true', 'pull.rebase': 'true' }, (repo) => repo.pull()],
  ['fetch', { 'fetch.prune': 'true', 'fetch.pruneTags': 'true' }, (repo, url) => repo.fetch(url)],
])('a %s under %j bears on more than its remote’s branches', async (job, settings, action) => {
  const ours = history(settings);
  const url = ours.git('remote', 'get-url', 'origin');
  ours.git('remote', 'add', 'second', url);
  const namesIn = (fixture) => fixture.lines('for-each-ref', '--format=%(refname)');
  const [theirs, before] = [ours.twin(), namesIn(ours)];
  await action(await ours.open(), url);
  theirs.git(job, ...(job === 'fetch' ? [url] : []));
  expect(namesIn(theirs)).not.toEqual(before);
  expect(namesIn(ours)).toEqual(namesIn(theirs));
});
