const { refuses, writeHook } = require('../porcelain/support.js');
const { gitError } = require('../support/git.js');
const { diverged, Twins } = require('./support.js');

let base;
let input;
beforeAll(() => {
  base = diverged();
  base.commit({ d: null, moved: 'd\n', binary: Buffer.from([0, 1, 255]) }, 'Grüße');
  input = base.raw(['format-patch', '--stdout', 'main']);
  base.git('switch', '-q', '-c', 'hollow');
  base.commit({}, 'Nothing');
  base.commit({ z: 'z\n' });
  base.git('switch', '-q', 'main');
});

test.each([
  ['main..topic', {}, ['main..topic']],
  ['topic', { maxCount: 1 }, ['-1', 'topic']],
  ['topic..hollow', {}, ['topic..hollow']],
  ['main~2', {}, ['main~2']],
  ['calm', { root: true }, ['--root', 'calm']],
  ['main', {}, ['main']],
])('formatPatch(%s, %j)', async (range, options, args) => {
  const expected = base.raw(['format-patch', '--stdout', '--no-signature', ...args]);
  const withoutBinary = (text) => String(text).replace(/^literal [^]*?\n\n/gm, '');
  const mailbox = await (await base.open()).formatPatch(range, options);
  expect(withoutBinary(mailbox)).toBe(withoutBinary(expected));
});

test('a mailbox of ours is applied as git applies it, with hooks and a sign-off', async () => {
  const fixture = base.twin();
  fixture.git('switch', '-q', 'calm');
  writeHook(fixture, 'applypatch-msg', 'echo Checked: yes >>$1');
  for (const name of ['pre-applypatch', 'post-applypatch']) {
    writeHook(fixture, name, `echo ${name} $(git rev-parse HEAD) $(ls) >>.git/log`);
  }
  const twins = new Twins(fixture);
  const mailbox = await (await base.open()).formatPatch('main..topic');
  const action = (repo) => repo.am(mailbox, { hooks: true, signoff: true });
  expect(await twins.step(['am', '-s'], action, { input: mailbox })).toMatchObject({
    status: 'done',
  });
  expect(twins.ours.read('.git/log')).toBe(twins.theirs.read('.git/log'));
});

describe.each([
  ['craggy', 'craggy'],
  ['craggy', 'git'],
  ['git', 'craggy'],
])('begun by %s, and taken up by %s', (first, second) => {
  const by = (who, action) => (who === 'git' ? null : action);

  test.each([
    ['--3way', 'continue'],
    ['--3way', 'skip'],
    ['--3way', 'abort'],
    ['--no-3way', 'continue'],
  ])('am %s, and %s', async (flag, verb) => {
    const twins = new Twins(base).both((twin) => twin.write({ other: 'local\n' }));
    const threeWay = flag === '--3way';
    const start = async (repo) => {
      expect((await repo.am(input, { threeWay })).status).toBe(threeWay ? 'conflicts' : 'stopped');
    };
    await twins.step(['am', flag], by(first, start), { input });
    if (verb === 'continue') twins.resolve();
    await twins.step(
      ['am', `--${verb}`],
      by(second, (repo) => repo[verb]()),
    );
    expect(await (await twins.ours.open()).state()).toMatchObject({ operation: null });
  });
});

test.each(['stop', 'drop', 'keep'])('a mail with no patch: %s', async (empty) => {
  const mailbox = base.raw(['format-patch', '--stdout', '--always', 'topic..hollow']);
  const action = (repo) => repo.am(mailbox, { empty });
  const twins = new Twins(base);
  const outcome = await twins.step(['am', `--empty=${empty}`], action, { input: mailbox });
  expect(outcome.status).toBe(empty === 'stop' ? 'stopped' : 'done');
});

test('refusals change nothing, and a patch that does not apply says why', async () => {
  const fixture = base.twin();
  await refuses(fixture, (repo) => repo.am('nonsense'), gitError('GIT_EINVALID', 'not a mailbox'));
  const onMessage = jest.fn();
  await (await fixture.open()).am(input, { onMessage });
  expect(onMessage).toHaveBeenCalledWith(expect.stringContaining("does not apply to 'f'"));
  await refuses(fixture, (repo) => repo.continue(), gitError('GIT_EUNCHANGED', 'skip'));
  await refuses(fixture, (repo) => repo.am(input), gitError('GIT_EEXISTS'));
});
