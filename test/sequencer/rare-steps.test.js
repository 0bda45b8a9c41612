// What rebases, picks and mails do with rare settings, and with state that git has left.
const fs = require('node:fs');
const { writeHook } = require('../porcelain/support.js');
const { gitError } = require('../support/git.js');
const { diverged, Twins } = require('./support.js');

let base;
beforeAll(() => {
  base = diverged();
});

function prepared(change) {
  const fixture = base.twin();
  change(fixture);
  return fixture;
}

test('a pick moves forward to a merge whose mainline is HEAD', async () => {
  const fixture = prepared((own) => {
    own.git('merge', '-q', '--no-edit', 'calm');
    own.git('switch', '-q', 'calm');
  });
  const twins = new Twins(fixture);
  const pick = (repo) => repo.pick('topic', { fastForward: true, mainline: 2 });
  const { head } = await twins.step(['cherry-pick', '--ff', '-m2', 'topic'], pick);
  expect(head).toBe(fixture.git('rev-parse', 'topic'));
});

test('a pick without a commit leaves the mark of one that waits', async () => {
  const twins = new Twins(prepared((own) => own.git('switch', '-q', 'main')));
  await twins.step(['cherry-pick', 'topic~'], null);
  const pick = (repo) => repo.pick('topic', { commit: false });
  await twins.resolve().step(['cherry-pick', '-n', 'topic'], pick);
  expect(fs.existsSync(twins.ours.path('.git/CHERRY_PICK_HEAD'))).toBe(true);
});

test.each([
  ['continue', false],
  ['abort', true],
])('a series outlasts a single pick at its stop, to %s', async (verb, hooks) => {
  const twins = new Twins(prepared((own) => own.git('switch', '-q', 'main')));
  await twins.step(['cherry-pick', 'topic~2..topic'], (repo) => repo.pick('topic~2..topic'));
  await twins.resolve().step(['commit', '-m', 'F'], null);
  const pick = (repo) => repo.pick('topic~3', { hooks });
  expect((await twins.step(['cherry-pick', 'topic~3'], pick)).status).toBe('done');
  await twins.step(['cherry-pick', `--${verb}`], (repo) => repo[verb]());
  expect(fs.existsSync(twins.ours.path('d'))).toBe(verb === 'continue');
});

test('the message of an `amend!` is signed off', async () => {
  const twins = new Twins(prepared((own) => own.commit({ d: '2\n' }, 'amend! D\n\nBetter')));
  const rebase = (repo) => repo.rebase('HEAD~2', { autosquash: true, signoff: true });
  await twins.step(['rebase', '--autosquash', '--signoff', 'HEAD~2'], rebase);
  expect(twins.ours.git('log', '-1', '--format=%B')).toMatch(/^Better\n\nSigned-off-by/);
});

test('commit.cleanup applies to what prepare-commit-msg adds', async () => {
  const fixture = prepared((own) => own.git('config', 'commit.cleanup', 'strip'));
  writeHook(fixture, 'prepare-commit-msg', 'echo "# Aside" >>"$1"');
  const twins = new Twins(fixture);
  await twins.step(['rebase', 'calm'], (repo) => repo.rebase('calm', { hooks: true }));
  expect(twins.ours.git('log', '--format=%B')).not.toContain('Aside');
});

test('copied notes have the author that git gives them', async () => {
  const fixture = prepared((own) => {
    own.git('config', 'notes.rewriteRef', 'refs/notes/commits');
    own.git('config', 'author.name', 'Another');
    own.git('notes', 'add', '-m', 'Noted');
  });
  const twins = new Twins(fixture);
  await twins.step(['rebase', 'calm'], (repo) => repo.rebase('calm'));
  await twins.step(['commit', '--amend', '-m', 'E'], (repo) => repo.commit('E', { amend: true }));
  expect(twins.ours.git('notes', 'show')).toBe('Noted');
});

test('git goes on in i18n.commitEncoding from where a rebase has stopped', async () => {
  const fixture = prepared((own) => {
    own.git('reset', '-q', '--hard', 'HEAD~');
    own.git('commit', '-q', '--amend', '-m', 'Größe', '--author', 'Zoë <z@example.com>');
    own.git('config', 'i18n.commitEncoding', 'ISO-8859-1');
  });
  await (await fixture.open()).rebase('main');
  fixture.write({ f: 'resolved\n' }).git('add', 'f');
  fixture.git('-c', 'core.editor=true', 'rebase', '--continue');
  expect(fixture.git('log', '-1', '--encoding=UTF-8', '--format=%an %s')).toBe('Zoë Größe');
});

test('a rebase stays under way while a branch that follows it cannot move', async () => {
  const twins = new Twins(prepared((own) => own.git('branch', 'part', 'topic~2')));
  await twins.step(['rebase', '--update-refs', 'main'], null);
  const move = (to) => twins.both((twin) => twin.git('update-ref', 'refs/heads/part', to));
  move('calm').resolve();
  const goOn = (repo) => repo.continue().catch((error) => error);
  const refusal = await goOn(await twins.ours.open());
  expect(twins.theirs.attempt(['-c', 'core.editor=true', 'rebase', '--continue']).status).toBe(1);
  twins.both((twin) => expect(fs.existsSync(twin.path('.git/rebase-merge'))).toBe(true));
  expect(refusal).toMatchObject(gitError('GIT_EMODIFIED', 'refs/heads/part'));
  move(base.git('rev-parse', 'topic~2'));
  expect((await goOn(await twins.ours.open())).status).toBe('done');
  expect(twins.ours.git('rev-parse', 'part')).toBe(twins.ours.git('rev-parse', 'topic~2'));
  expect(twins.ours.git('symbolic-ref', 'HEAD')).toBe('refs/heads/topic');
});

describe('a rebase that git began', () => {
  test('loses its labels when it is aborted', async () => {
    const twins = new Twins(base);
    await twins.step(['rebase', '--rebase-merges', 'main'], null);
    expect(twins.ours.git('for-each-ref', 'refs/rewritten')).not.toBe('');
    await twins.step(['rebase', '--abort'], (repo) => repo.abort());
  });

  test('does not go on with a list that rebase.missingCommitsCheck has refused', async () => {
    const fixture = prepared((own) => own.git('config', 'rebase.missingCommitsCheck', 'error'));
    fixture.attempt(['rebase', '-i', 'calm'], { env: { GIT_SEQUENCE_EDITOR: 'sed -i.old 1d' } });
    const going = (await fixture.open()).continue();
    await expect(going).rejects.toMatchObject(gitError('GIT_EINVALID', 'lost commits'));
    expect(fixture.attempt(['rebase', '--continue']).status).not.toBe(0);
    expect(fixture.git('rev-parse', 'topic')).toBe(base.git('rev-parse', 'topic'));
  });

  test('makes no commit from an author that is cut short', async () => {
    const fixture = prepared((own) => own.attempt(['rebase', 'main']));
    const script = '.git/rebase-merge/author-script';
    fixture.write({ f: 'resolved\n', [script]: fixture.read(script).split('\n')[0] + '\n' });
    fixture.git('add', 'f');
    const repo = await fixture.open();
    await expect(repo.continue()).rejects.toMatchObject(gitError('GIT_EINVALID', 'author-script'));
    expect(fixture.attempt(['rebase', '--continue']).status).not.toBe(0);
    await repo.abort();
  });
});

describe('am', () => {
  async function applied(fixture, input, threeWay = false) {
    const args = ['am', ...(threeWay ? ['-3'] : [])];
    return new Twins(fixture).step(args, (repo) => repo.am(input, { threeWay }), { input });
  }
  const mail = () => base.git('format-patch', '--stdout', '-1') + '\n';
  const from = (name) => mail().replace(/^From: .*/m, `From: ${name} <a@example.com>`);
  const folderData =
    'From nobody Mon Jan  1 00:00:00 2024\n' +
    'From: Mail System Internal Data <nobody@example.com>\nSubject: Keep\n\nBookkeeping\n\n';

  test.each([
    ['after blank lines', () => `\n \n${mail().replace(/.*\n/, '')}`],
    ["after a mail program's own", () => folderData + mail()],
    ['from a name of 60 bytes', () => from('n'.repeat(60))],
    ['from a name with a bracket', () => from('"n > m"')],
    ['from a longer name', () => from('n'.repeat(61))],
  ])('takes a mail %s', async (_, make) => {
    const fixture = prepared((own) => own.git('switch', '-q', 'calm'));
    expect((await applied(fixture, make())).status).toBe('done');
  });

  test('takes no folder for moved because a patch moves one of its files', async () => {
    const lines = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';
    const fixture = prepared((own) => own.commit({ 'dir/moved': lines, other: lines }));
    fixture.commit({ 'dir/moved': null, 'new/moved': lines, other: lines + 'end\n' });
    const input = fixture.git('format-patch', '--stdout', '-1') + '\n';
    fixture.git('reset', '-q', '--hard', 'HEAD~');
    fixture.commit({ other: lines.replace('five', '5') });
    expect((await applied(fixture, input, true)).status).toBe('done');
    expect(fixture.read('dir/b')).toBe('b\n');
  });
});
