// Everyday commands on paths that change their kind, or that name nothing to work on.
const fs = require('node:fs');
const { Blob } = require('craggy');
const { Twins } = require('../sequencer/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');

const failure = (action) => (repo) => action(repo).catch((error) => error);

let base;
let inner;
beforeAll(() => {
  inner = Fixture.init();
  inner.commit({ own: '1' });
  inner.commit({ own: '2' });
  base = Fixture.init();
  base.commit({ plain: 'plain\n', 'lib/file': 'file\n' });
});

function addSubmodule(fixture) {
  fixture.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', inner.dir, 'lib');
  return fixture;
}

/** `main` has the submodule `lib`, and `before`, which is checked out, what `make` puts there. */
function replacedBySubmodule(make) {
  const fixture = base.twin();
  make(fixture);
  fixture.commit();
  fixture.git('branch', 'before');
  fixture.git('rm', '-qr', 'lib');
  addSubmodule(fixture).commit();
  fixture.git('switch', '-q', '--recurse-submodules', 'before');
  return fixture;
}

test('a folder stays when a submodule takes the place of its files', async () => {
  const twins = new Twins(replacedBySubmodule(() => {}));
  await twins.step(['switch', 'main'], (repo) => repo.switch('main'));
  expect(fs.readdirSync(twins.ours.path('lib'))).toEqual([]);
});

test('submodule.recurse fills a submodule that takes the place of a link', async () => {
  const fixture = replacedBySubmodule((own) => {
    fs.symlinkSync('plain', own.write({ lib: null }).path('lib'));
  });
  fixture.git('config', 'submodule.recurse', 'true');
  const twins = new Twins(fixture);
  await twins.step(['switch', 'main'], (repo) => repo.switch('main'));
  expect(twins.ours.read('lib/own')).toBe('2');
});

describe('a submodule', () => {
  function withSubmodule() {
    const fixture = base.twin();
    fixture.git('rm', '-qr', 'lib');
    addSubmodule(fixture).commit();
    return fixture;
  }

  test('that alone is staged is nothing to stash', async () => {
    const fixture = withSubmodule();
    fixture.git('-C', 'lib', 'checkout', '-q', 'HEAD~');
    fixture.git('add', 'lib');
    expect(await new Twins(fixture).step(['stash'], (repo) => repo.stashes.save())).toBeNull();
  });

  test('in conflict is removed if it is as our side has it', async () => {
    const fixture = withSubmodule();
    const [ours, theirs] = inner.lines('rev-list', 'HEAD');
    const input = `0 ${ours}\tlib\n160000 ${ours} 2\tlib\n160000 ${theirs} 3\tlib\n`;
    fixture.raw(['update-index', '--index-info'], { input });
    const removed = await new Twins(fixture).step(['rm', 'lib'], (repo) => repo.remove('lib'));
    expect(removed).toEqual(['lib']);
  });
});

test('a patch that removes a submodule removes the folder that it leaves empty', async () => {
  const fixture = base.twin();
  fixture.git(
    'update-index',
    '--add',
    '--cacheinfo',
    `160000,${inner.git('rev-parse', 'HEAD')},deps/one`,
  );
  fs.mkdirSync(fixture.path('deps/one'), { recursive: true });
  const input = fixture.raw(['diff', '--cached', '-R', '--src-prefix=b/', '--dst-prefix=a/']);
  const twins = new Twins(fixture);
  const apply = async (repo) => repo.apply(await repo.diffFromBuffer(input), { location: 'both' });
  await twins.step(['apply', '--index'], apply, { input });
  twins.both((twin) => expect(fs.existsSync(twin.path('deps'))).toBe(false));
});

test('a new mode is written even without core.fileMode', async () => {
  const fixture = base.twin();
  fixture.git('config', 'core.fileMode', 'false');
  fixture.git('update-index', '--chmod=+x', 'plain');
  fixture.git('commit', '-qm', 'Run it');
  fixture.git('reset', '-q', '--hard', 'HEAD~');
  const twins = new Twins(fixture);
  await twins.step(['reset', '--hard', 'ORIG_HEAD'], (repo) => repo.reset('ORIG_HEAD', 'hard'));
  expect(fs.statSync(twins.ours.path('plain')).mode & 0o100).toBe(0o100);
});

test.each([
  ['rm plain/', (repo) => repo.remove('plain/'), 'GIT_ENOTFOUND'],
  ['add -u plain new', (repo) => repo.add(['plain', 'new'], { update: true }), 'GIT_ENOTFOUND'],
  ['add lib/file', (repo) => repo.add('lib/file'), 'GIT_EINVALIDSPEC'],
])('%s names nothing that it may change', async (args, action, code) => {
  const fixture = base.twin().write({ new: 'new', 'lib/file': 'hidden' });
  fixture.git('update-index', '--skip-worktree', 'lib/file');
  const twins = new Twins(fixture);
  expect(await twins.step(args.split(' '), failure(action))).toMatchObject(gitError(code));
  expect(twins.theirs.attempt(args.split(' ')).status).not.toBe(0);
});

test('`a...b` is their merge base, to check out or to start a branch at', async () => {
  const fixture = base.twin();
  fixture.git('branch', 'side');
  fixture.commit({ plain: 'main\n' });
  fixture.git('switch', '-q', 'side');
  fixture.commit({ plain: 'side\n' });
  const twins = new Twins(fixture);
  await twins.step(['checkout', 'main...'], (repo) => repo.checkout('main...'));
  const start = (repo) => repo.switch('anew', { create: true, startPoint: 'main...side' });
  await twins.step(['switch', '-c', 'anew', 'main...side'], start);
  expect(twins.ours.read('plain')).toBe('plain\n');
});

test('a sign-off is all of a message that was empty', async () => {
  const options = { signoff: true, allowEmpty: true, allowEmptyMessage: true };
  const twins = new Twins(base);
  const args = ['commit', '-s', '--allow-empty', '--allow-empty-message'];
  await twins.step(args, (repo) => repo.commit(null, options));
  expect(twins.ours.git('log', '-1', '--format=%s')).toMatch(/^Signed-off-by/);
});

test('the empty blob is a side of a merge without being stored', async () => {
  const [none, file] = [base.git('hash-object', '/dev/null'), base.git('rev-parse', 'HEAD:plain')];
  const sides = [{ oid: none }, { oid: none }, { oid: file }];
  const { data } = await Blob.mergeFiles(await base.open(), ...sides);
  expect(data).toEqual(base.raw(['merge-file', '-p', '--object-id', none, none, file]));
});

test('a filter process may count on being offered `delay`, and told the blob', async () => {
  const script = `${tempDir()}/filter.js`;
  fs.writeFileSync(
    script,
    String.raw`
    const fs = require('node:fs');
    const take = (size) => {
      const bytes = Buffer.alloc(size);
      if (fs.readSync(0, bytes) < size) process.exit();
      return bytes.toString();
    };
    const list = (size = parseInt(take(4), 16)) => (size ? take(size - 4) + list() : '');
    const packet = (text) => (text.length + 4).toString(16).padStart(4, '0') + text;
    const send = (...texts) => fs.writeSync(1, texts.map(packet).join('') + '0000');
    list();
    send('git-filter-server\n', 'version=2\n');
    if (!list().includes('capability=delay')) process.exit(1);
    send('capability=clean\n', 'capability=smudge\n', 'capability=delay\n');
    for (;;) {
      const blob = /^blob=.*/m.exec(list());
      const content = list();
      send('status=success\n');
      send(blob ? blob[0] : content.toUpperCase());
      send();
    }`,
  );
  const fixture = base.twin().write({ '.gitattributes': 'loud filter=loud\n', loud: 'quiet\n' });
  fixture.git('config', 'filter.loud.process', `"${process.execPath}" "${script}"`);
  const twins = new Twins(fixture);
  await twins.step(['add', 'loud'], (repo) => repo.add('loud'), { open: { trusted: true } });
  expect(twins.ours.git('show', ':loud')).toBe('QUIET');
  twins.both((twin) => twin.write({ loud: null }));
  await twins.step(['restore', 'loud'], (repo) => repo.restore('loud'), {
    open: { trusted: true },
  });
  expect(twins.ours.read('loud')).toBe(`blob=${twins.ours.git('rev-parse', ':loud')}`);
});
