const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { diverged } = require('../staging/support.js');
const { gitError, tempDir } = require('../support/git.js');
const { asGit, refuses, writeHook } = require('./support.js');

const sample = () => diverged({ base: '' }, { ours: '' }, { theirs: '' });
const run = (program, args, input) =>
  execFileSync(program, args, { input, env: process.env, stdio: 'pipe' });
const EMPTY = { allowEmpty: true };

describe('signing', () => {
  let keys;
  beforeAll(() => {
    keys = process.env.GNUPGHOME = tempDir();
    run('gpg', [
      '--batch',
      '--passphrase=',
      '--quick-generate-key',
      'Test User <user@example.com>',
      'ed25519',
    ]);
    run('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', `${keys}/key`]);
    fs.writeFileSync(`${keys}/allowed`, `user@example.com ${fs.readFileSync(`${keys}/key.pub`)}`);
  });
  afterAll(() => run('gpgconf', ['--homedir', keys, '--kill', 'all']));

  function configure(fixture, format) {
    const settings = { 'gpg.format': format, 'commit.gpgsign': 'true', 'tag.gpgsign': 'true' };
    if (format === 'ssh') settings['user.signingKey'] = `${keys}/key`;
    settings['gpg.ssh.allowedSignersFile'] = `${keys}/allowed`;
    for (const setting of Object.entries(settings)) fixture.git('config', ...setting);
    return fixture;
  }

  const verdicts = (fixture, count) =>
    fixture.lines('log', `-${count}`, '--first-parent', '--format=%G?').join('');

  test.each(['openpgp', 'ssh'])(
    'signs commits, merges, rebases and tags with %s',
    async (format) => {
      const origin = sample();
      const fixture = configure(origin.clone(), format);
      const repo = await fixture.open();
      await repo.commit('Rebased', EMPTY);
      origin.commit({ later: '' });
      await repo.pull({ mode: 'rebase' });
      await repo.merge('origin/topic');
      await repo.commit('Not signed', { ...EMPTY, sign: false });
      fixture.git('verify-commit', await repo.commit('Signed', EMPTY));
      expect(verdicts(fixture, 5)).toBe('GNGGN');
      await repo.tags.create('v1', 'HEAD', { message: 'Release' });
      fixture.git('verify-tag', 'v1');
      fixture.fsck();
    },
  );

  test('signs with a function, which may use the repository', async () => {
    const fixture = configure(sample(), 'ssh');
    const repo = await fixture.open();
    const sign = async (payload) => {
      await repo.status();
      return run('ssh-keygen', ['-Y', 'sign', '-n', 'git', '-f', `${keys}/key`], payload);
    };
    fixture.git('verify-commit', await repo.commit('Signed', { ...EMPTY, sign }));
    await refuses(fixture, () => repo.commit('x', { ...EMPTY, sign: () => 'junk' }), {
      name: 'TypeError',
    });
    const overtaken = async (payload) => {
      await repo.commit('Meanwhile', EMPTY);
      return sign(payload);
    };
    await expect(repo.commit('x', { ...EMPTY, sign: overtaken })).rejects.toMatchObject(
      gitError('GIT_EMODIFIED'),
    );
    expect(fixture.git('log', '-1', '--format=%s')).toBe('Meanwhile');
  });

  test.each(['openpgp', 'ssh'])('makes no commit if %s cannot sign', async (format) => {
    const fixture = configure(sample(), format);
    fixture.git('config', 'user.signingKey', `${keys}/missing`);
    await refuses(fixture, (repo) => repo.commit('x', EMPTY), gitError('GIT_ERROR', 'cannot sign'));
  });

  test('runs a program that only the repository names once it is trusted', async () => {
    const fixture = configure(sample(), 'ssh');
    writeHook(fixture, 'signer', 'touch .git/ran; exec ssh-keygen "$@"');
    fixture.git('config', 'gpg.ssh.program', fixture.path('.git/hooks/signer'));
    await refuses(
      fixture,
      (repo) => repo.commit('x', EMPTY),
      gitError('GIT_EUNTRUSTED', 'gpg.ssh.program'),
    );
    expect(fs.existsSync(fixture.path('.git/ran'))).toBe(false);
    await (await fixture.open({ trusted: true })).commit('x', EMPTY);
    expect(fs.existsSync(fixture.path('.git/ran'))).toBe(true);
    expect(verdicts(fixture, 1)).toBe('G');
  });
});

describe('hooks', () => {
  const NAMES = [
    'pre-commit',
    'pre-merge-commit',
    'prepare-commit-msg',
    'commit-msg',
    'post-commit',
    'post-rewrite',
    'post-checkout',
    'post-merge',
  ];

  test('run when and as git runs them, from core.hooksPath', async () => {
    const fixture = sample();
    // The log is in the work tree, and so is compared with git's.
    const log = 'echo "${0##*/} ${1##*/} $2 $3 $(cat) $(git rev-parse HEAD)" >>hooks.log';
    for (const name of NAMES) writeHook(fixture, name, log, '.githooks');
    writeHook(
      fixture,
      'commit-msg',
      `${log}; old=$(cat "$1"); echo "Hooked: $old" >"$1"`,
      '.githooks',
    );
    writeHook(
      fixture,
      'pre-commit',
      `${log}; echo "$GIT_AUTHOR_NAME" >>made; git add made`,
      '.githooks',
    );
    fixture.git('config', 'core.hooksPath', '.githooks');
    fixture.write({ base: 'edited' }).git('add', 'base');
    const hooks = true;
    await asGit(fixture, (repo) => repo.commit('One', { hooks }), 'commit', '-mOne');
    await asGit(
      fixture,
      (repo) => repo.commit(null, { hooks, amend: true }),
      'commit',
      '--amend',
      '--no-edit',
    );
    await asGit(fixture, (repo) => repo.merge('topic', { hooks }), 'merge', 'topic');
    await asGit(fixture, (repo) => repo.switch('topic', { hooks }), 'switch', 'topic');
    await asGit(fixture, (repo) => repo.merge('main', { hooks }), 'merge', 'main');
    await asGit(fixture, (repo) => repo.checkout('main~', { hooks }), 'checkout', 'main~');
    expect(fixture.read('hooks.log').match(/\n/g)).toHaveLength(16);
  });

  test('run only when asked, and refuse with their output', async () => {
    const fixture = sample();
    for (const name of NAMES) writeHook(fixture, name, 'echo out; echo err >&2; exit 3');
    const error = {
      name: 'HookError',
      code: 'GIT_EHOOK',
      hook: 'pre-commit',
      status: 3,
      output: 'out\nerr\n',
    };
    await refuses(fixture, (repo) => repo.commit('x', { ...EMPTY, hooks: true }), error);
    const repo = await fixture.open({ trusted: true });
    await expect(repo.merge('topic', { hooks: true })).rejects.toMatchObject({
      hook: 'pre-merge-commit',
    });
    expect(await repo.state()).toMatchObject({ operation: 'merge' });
    await repo.commit();
    await repo.switch('topic');
    await expect(repo.worktrees.add(tempDir(), { hooks: true })).rejects.toMatchObject({
      hook: 'post-checkout',
    });
  });

  test('end when the call is aborted', async () => {
    const fixture = sample();
    writeHook(fixture, 'pre-commit', 'touch .git/started; sleep 600');
    const controller = new AbortController();
    const timer = setInterval(
      () => fs.existsSync(fixture.path('.git/started')) && controller.abort(),
      10,
    );
    const options = { ...EMPTY, hooks: true, signal: controller.signal };
    await refuses(fixture, (repo) => repo.commit('x', options), { name: 'AbortError' }).finally(
      () => clearInterval(timer),
    );
  });
});
