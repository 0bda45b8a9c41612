// Hooks and templates, beside git on a twin.
const fs = require('node:fs');
const { Rebase, Repository } = require('craggy');
const { serve, tryGit } = require('../http/support.js');
const { refuses, writeHook } = require('../porcelain/support.js');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');
const { alike, edited, history } = require('./twins.js');

const TRANSACTION = 'reference-transaction';
const COMMITTING = ['pre-commit', 'prepare-commit-msg', 'commit-msg', 'post-commit'];
const OTHERS = ['pre-merge-commit', 'post-merge', 'post-checkout', 'pre-rebase', 'post-rewrite'];
const HOOKS = { hooks: true };
const LOG = '"${LOG:-.git/log}"';
const TELLS = `echo "\${0##*/} $* ($GIT_INDEX_FILE $GIT_EDITOR $GIT_REFLOG_ACTION)" $(cat) >> ${LOG}`;
// git also deletes AUTO_MERGE and its kin where they are absent, and has a transaction of its own
// for packed-refs, which it aborts.
const TELLS_REFS = `while read -r line; do case "$1 $line" in aborted*|*[A-Z]_[A-Z]*) ;;
  *) echo "$1 $line" >> ${LOG};; esac; done`;

function logOf(fixture, name = '.git/log') {
  return fs.existsSync(fixture.path(name)) ? fixture.read(name).trimEnd().split('\n') : [];
}

function stage(fixture) {
  fixture.write({ n: 'n' }).git('add', 'n');
}

async function rebase(repo) {
  const steps = await Rebase.create(repo, 'HEAD', 'topic');
  while (await steps.next()) await steps.commit();
  await steps.finish();
}

test.each([
  ['commit -m m', (repo) => repo.commit('m'), stage],
  ['commit --amend --no-edit', (repo) => repo.commit(null, { amend: true })],
  ['merge topic', (repo) => repo.merge('topic')],
  ['merge ahead', (repo) => repo.merge('ahead')],
  ['pull --rebase', (repo) => repo.pull({ mode: 'rebase' })],
  ['rebase topic', rebase],
  ['switch topic', (repo) => repo.switch('topic')],
  ['switch -c new', (repo) => repo.switch('new', { create: true })],
  ['checkout v1', (repo) => repo.checkout('v1')],
  ['restore f', (repo) => repo.restore('f'), (fixture) => fixture.write({ f: 'x' })],
  ['reset --hard HEAD~', (repo) => repo.reset('HEAD~', 'hard')],
  ['branch new topic', (repo) => repo.branches.create('new', 'topic')],
  ['branch -D topic', (repo) => repo.branches.delete('topic')],
  ['tag v2', (repo) => repo.tags.create('v2', 'HEAD')],
  ['stash', (repo) => repo.stashes.save(), stage],
  ['stash drop', (repo) => repo.stashes.drop(), (fixture) => fixture.write({ f: '' }).git('stash')],
])('git %s runs the same hooks', async (command, action, prepare = undefined) => {
  const fixture = history({
    'remote.origin.followRemoteHEAD': 'never',
    'remote.origin.fetch': 'refs/heads/main:refs/remotes/origin/main',
  });
  prepare?.(fixture);
  // git has GIT_EDITOR from the test in all of them.
  const script = (name) => (/commit/.test(name) ? TELLS : TELLS.replace('$GIT_EDITOR', ''));
  for (const name of [...COMMITTING, ...OTHERS]) writeHook(fixture, name, script(name));
  writeHook(fixture, TRANSACTION, TELLS_REFS);
  const { twin } = await alike(fixture, action, command.split(' '), HOOKS);
  expect(logOf(twin)).not.toEqual([]);
  expect(logOf(fixture)).toEqual(logOf(twin));
});

test.each([
  ['add f', (repo) => repo.add('f')],
  ['switch ahead', (repo) => repo.switch('ahead')],
  ['reset --hard HEAD~', (repo) => repo.reset('HEAD~', 'hard')],
  ['reset HEAD~', (repo) => repo.reset('HEAD~', 'mixed')],
])('post-index-change in git %s', async (command, action) => {
  const fixture = history().write({ f: edited(1, 'x') });
  writeHook(fixture, 'post-index-change', `echo "$*" >> ${LOG}; exit 1`);
  const { twin } = await alike(fixture, action, command.split(' '), HOOKS);
  expect(logOf(twin)).toHaveLength(1);
  expect(logOf(fixture)).toEqual(logOf(twin));
});

describe('reference-transaction', () => {
  test.each(['preparing', 'prepared', 'committed'])('fails when %s', async (state) => {
    const fixture = history();
    stage(fixture);
    const locked = 'test -e .git/refs/heads/main.lock && echo locked';
    const script = `grep -q AUTO && exit; echo $1 $(${locked}) >> ${LOG}; echo no; test $1 != ${state}`;
    writeHook(fixture, TRANSACTION, script);
    const commit = (repo) => repo.commit('m', HOOKS);
    const { result, twin } = await alike(fixture, commit, ['commit', '-m', 'm']);
    expect(logOf(fixture)).toEqual(logOf(twin));
    const refusal = { code: 'GIT_EHOOK', hook: TRANSACTION, status: 1, output: 'no\n' };
    expect(result).toEqual(
      state === 'committed' ? twin.git('rev-parse', 'HEAD') : expect.objectContaining(refusal),
    );
  });

  test('guards a fetch and a reftable, and only if it is asked for', async () => {
    const fixture = history();
    fixture.git('refs', 'migrate', '--ref-format=reftable');
    writeHook(fixture, TRANSACTION, 'test $1 != prepared');
    await refuses(fixture, (repo) => repo.fetch('origin', HOOKS), { code: 'GIT_EHOOK' });
    await (await fixture.open(HOOKS)).fetch('origin', { hooks: false });
    await (await fixture.open({ trusted: true })).branches.delete('topic');
    expect(fixture.lines('branch', '--list', 'topic')).toEqual([]);
  });

  test('an abort ends it, and frees the locks', async () => {
    const fixture = history();
    writeHook(fixture, TRANSACTION, 'test $1 = prepared || exit 0; : > .git/began; sleep 60');
    const repo = await fixture.open(HOOKS);
    const controller = new AbortController();
    const watcher = fs.watch(fixture.path('.git'), (_, name) => {
      if (name === 'began') controller.abort();
    });
    const resetting = repo.reset('HEAD~', 'soft', { signal: controller.signal });
    await expect(resetting).rejects.toMatchObject({ name: 'AbortError' });
    watcher.close();
    await repo.commit('m', { allowEmpty: true, hooks: false });
  });
});

describe('hooks in the configuration', () => {
  const says = (word) => `echo ${word} >> .git/log`;
  const SETTINGS = [
    ['hook.one.command', says('old')],
    ['hook.one.event', 'commit-msg'],
    ['hook.t.wo.event', 'commit-msg'],
    ['hook.t.wo.command', says('two')],
    ['hook.one.command', says('one')],
  ];
  const commit = (repo) => repo.commit('m', { allowEmpty: true, hooks: true });
  const configured = (settings) => {
    const fixture = history({ 'core.hooksPath': '.git/other' });
    writeHook(fixture, 'commit-msg', says('folder'), '.git/other');
    for (const pair of [...SETTINGS, ...settings]) fixture.git('config', '--add', ...pair);
    return fixture;
  };

  test.each([
    ['hook.one.event', 'post-commit', 4],
    ['hook.one.event', 'commit-msg', 3],
    ['hook.one.event', '', 2],
    ['hook.one.enabled', 'false', 2],
    ['hook.commit-msg.enabled', 'false', 1],
    ['hook.one.command', 'false', 2],
    ['hook.bare.event', 'commit-msg', 0],
    ['hook.pre-commit.event', 'commit-msg', 0],
  ])('%s=%s', async (key, value, count) => {
    const fixture = configured([[key, value]]);
    const args = ['commit', '--allow-empty', '-m', 'm'];
    const { twin } = await alike(fixture, commit, args, { trusted: true });
    expect(logOf(twin)).toHaveLength(count);
    expect(logOf(fixture)).toEqual(logOf(twin));
  });

  test('they need `hooks`, and the repository’s own need `trusted` too', async () => {
    const fixture = configured([]);
    await refuses(fixture, commit, gitError('GIT_EUNTRUSTED', 'hook.one.command'));
    await (await fixture.open({ trusted: true })).commit('m', { allowEmpty: true });
    expect(logOf(fixture)).toEqual([]);
    const config = { 'hook.mine.event': 'pre-commit', 'hook.mine.command': 'exit 3' };
    await expect(commit(await history().open({ config }))).rejects.toMatchObject({ status: 3 });
  });

  test('a push to a folder does not pass one by', async () => {
    const fixture = history();
    const server = fixture.clone('--bare');
    server.git('config', 'hook.guard.event', 'pre-receive');
    server.git('config', 'hook.guard.command', 'false');
    const pushing = (await fixture.open()).push(server.dir, 'main:refs/heads/new');
    await expect(pushing).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', 'pre-receive'));
    const guarded = (await fixture.open(HOOKS)).push(server.dir, 'main:refs/heads/new');
    await expect(guarded).rejects.toMatchObject({
      results: [{ reason: 'pre-receive hook declined' }],
    });
  });
});

test.each(['none', 'pre-receive', 'update refs/heads/b'])(
  'a served repository with `hooks`, where %s refuses',
  async (refuser) => {
    const work = history();
    const ours = Fixture.init('--bare');
    ours.git('config', 'receive.advertisePushOptions', 'true');
    const script = `echo "\${0##*/} $* $GIT_DIR $GIT_PUSH_OPTION_0" $(cat) >> log
      git cat-file -t ${work.git('rev-parse', 'main')} >> log; echo "from \${0##*/}"
      case "\${0##*/} $1" in "${refuser}"*) exit 1; esac`;
    for (const name of ['pre-receive', 'update', 'post-receive', 'post-update']) {
      writeHook(ours, name, script, 'hooks');
    }
    const theirs = ours.twin();
    const push = async (url) => {
      const { stderr } = await tryGit(work, ['push', '-o', 'x', url, 'main:a', 'main:b']);
      return stderr.split('\n').filter((line) => /from |->/.test(line));
    };
    const { url } = await serve(ours, { repo: await ours.open(HOOKS) });
    expect(await push(url)).toEqual(await push(theirs.dir));
    expect(logOf(ours, 'log')).toEqual(logOf(theirs, 'log'));
    expect(ours.lines('for-each-ref')).toEqual(theirs.lines('for-each-ref'));
  },
);

describe('templates', () => {
  let template;
  beforeAll(() => {
    template = new Fixture(tempDir()).write({
      'info/exclude': 'secret\n',
      'extra/deep/file': 'x',
      '.hidden': 'x',
      config: '[core]\n\tlogAllRefUpdates = false\n[my]\n\tkey = 1\n',
    });
    writeHook(
      template,
      'post-checkout',
      `echo "$* \${GIT_DIR#$PWD}" $(ls) >> ${LOG}; exit $END`,
      'hooks',
    );
    fs.symlinkSync('post-checkout', template.path('hooks/linked'));
  });

  function madeIn(dir) {
    const names = fs.readdirSync(`${dir}/.git`, { recursive: true }).sort();
    return {
      files: names
        .filter((name) => !/^(objects|refs|logs|packed-refs)/.test(name))
        .map((name) => [name, fs.lstatSync(`${dir}/.git/${name}`).mode]),
      settings: new Fixture(dir).lines('config', '--local', '--list').sort(),
    };
  }

  test.each([
    ['init.templateDir', () => [template.dir, undefined]],
    ['GIT_TEMPLATE_DIR', () => ['/none', template.dir]],
    ['an empty GIT_TEMPLATE_DIR', () => [template.dir, '']],
    ['a missing folder', () => ['/none', undefined]],
  ])('%s', async (_, choose) => {
    const [setting, GIT_TEMPLATE_DIR] = choose();
    const [ours, theirs] = [tempDir(), new Fixture(tempDir())];
    const env = { GIT_TEMPLATE_DIR };
    for (const round of ['new', 'again']) {
      const config = { 'init.templateDir': setting };
      closeLater(await Repository.initAt(ours, { config, env: { ...process.env, ...env } }));
      theirs.raw(['-c', `init.templateDir=${setting}`, 'init'], { env });
      expect([round, madeIn(ours)]).toEqual([round, madeIn(theirs.dir)]);
      for (const dir of [ours, theirs.dir])
        fs.rmSync(`${dir}/.git/extra`, { recursive: true, force: true });
    }
  });

  test.each(['0', '1'])('a clone runs its post-checkout, which exits with %s', async (END) => {
    const url = history().dir;
    const [ours, theirs] = [new Fixture(tempDir()), new Fixture(tempDir())];
    const env = { ...process.env, GIT_TEMPLATE_DIR: template.dir, END };
    const config = { 'branch.autoSetupRebase': 'remote' };
    const cloning = Repository.cloneAt(url, ours.dir, { env, config, hooks: true });
    const status = await cloning.then(
      (repo) => closeLater(repo) && 0,
      (error) => error.status,
    );
    const args = ['-c', 'branch.autoSetupRebase=remote', 'clone', url, '.'];
    expect(status).toBe(theirs.attempt(args, { env }).status);
    expect(logOf(ours)).toEqual(logOf(theirs));
    expect(madeIn(ours.dir)).toEqual(madeIn(theirs.dir));
  });

  test('without `hooks` it runs none, and a bare clone that fails leaves nothing', async () => {
    const config = { 'init.templateDir': template.dir };
    const ours = new Fixture(tempDir());
    closeLater(await Repository.cloneAt(history().dir, ours.dir, { config, trusted: true }));
    expect(logOf(ours)).toEqual([]);
    const folder = tempDir();
    await expect(Repository.cloneAt(tempDir(), folder, { config, bare: true })).rejects.toThrow();
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});
