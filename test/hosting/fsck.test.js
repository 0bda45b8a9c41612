const fs = require('node:fs');
const { fsck, optimize } = require('craggy/forge');
const {
  editedHistory,
  flipByte,
  loosen,
  noise,
  packFolder,
  packsOf,
} = require('../packs/support.js');
const { Fixture, tempDir } = require('../support/git.js');

const findingsOf = async (fixture, options) => fsck(await fixture.open(), options).toArray();
const brief = (findings) => findings.map(({ problem, oid, ref }) => [problem, ref ?? oid]);
const gitFails = (fixture) => fixture.attempt(['fsck']).status !== 0;
const loosePath = (fixture, oid) => fixture.path('objects', oid.replace(/../, '$&/'));

let origin;
beforeAll(() => {
  origin = editedHistory(40);
});

test('a sound repository has no finding, however it is stored', async () => {
  const packed = origin.twin();
  const dangling = packed.store('blob', noise(17 << 20));
  await optimize(await packed.open());
  packed.git('config', 'uploadpack.allowFilter', 'true');
  const clones = ['--depth=2', '--filter=blob:none', '--filter=tree:0'].map((flag) => {
    const clone = new Fixture(tempDir());
    clone.git('clone', '-q', flag, `file://${packed.dir}`, '.');
    return clone;
  });
  for (const each of [packed, loosen(origin.twin()), Fixture.init(), ...clones]) {
    expect(await findingsOf(each, { strict: true })).toEqual([]);
  }
  const seen = [];
  const onProgress = (progress) => seen.push(progress);
  expect(brief(await findingsOf(packed, { dangling: true, onProgress }))).toEqual([
    ['dangling', dangling],
  ]);
  expect(seen.at(-1).completed).toBe(seen.at(-1).total);
});

test.each([[[]], [['--strict']]])(
  "malformed objects have git's findings and severities: %j",
  async (flags) => {
    const fixture = origin.twin();
    const literally = (type, input) =>
      `${fixture.raw(['hash-object', '-w', '--literally', '-t', type, '--stdin'], { input })}`.trim();
    const [tree, tip] = fixture.lines('rev-parse', 'main^{tree}', 'main');
    const blob = fixture.store('blob', 'x');
    const entry = (text, oid = blob) =>
      Buffer.concat([Buffer.from(`${text}\0`), Buffer.from(oid, 'hex')]);
    const who = 'A <a@example.com> 1 +0000';
    for (const author of [
      'A 1 +0000',
      'A<a> 1 +0000',
      '<a> 1 +0000',
      'A <a> 01 +0000',
      'A <a> 1 0000',
      'A <a>1 +0000',
      'A <a> x +0000',
      `${who}\nauthor ${who}`,
    ]) {
      literally('commit', `tree ${tree}\nauthor ${author}\ncommitter ${who}\n\nm\n`);
    }
    literally('commit', `tree ${tree}\nauthor ${who}\ncommitter ${who}\n\nm\0\n`);
    literally('commit', `tree ${tree}\ncommitter ${who}\n\nm\n`);
    for (const rest of [
      'tag a\n',
      `tag a..b\ntagger ${who}\n`,
      `tag a\ntagger ${who}\nextra x\n`,
    ]) {
      literally('tag', `object ${tip}\ntype commit\n${rest}\nm\n`);
    }
    const modules = fixture.store('blob', '[submodule "a"]\nurl = -x\n');
    const unparsed = fixture.store('blob', '[submodule\n');
    const names = [
      '100644 .',
      '100644 ..',
      '100644 .git',
      '100644 a/b',
      '100664 a',
      '100600 a',
      '0100644 a',
      `100644 ${'a'.repeat(4097)}`,
    ];
    for (const name of ['.gitmodules', '.gitattributes', '.gitignore', '.mailmap'])
      names.push(`120000 ${name}`);
    for (const name of names) literally('tree', entry(name));
    for (const oid of [modules, unparsed]) literally('tree', entry('100644 .gitmodules', oid));
    literally('tree', entry('100644 a', '0'.repeat(40)));
    literally('tree', Buffer.concat([entry('100644 b'), entry('100644 a')]));
    literally('tree', Buffer.concat([entry('100644 a'), entry('100644 a')]));
    fixture.git('config', 'fsck.badTimezone', 'warn');
    fixture.git('config', 'fsck.missingSpaceBeforeDate', 'ignore');

    const { stderr } = fixture.attempt(['fsck', '--no-dangling', ...flags]);
    const gits = Array.from(
      `${stderr}`.matchAll(/^(error|warning) in \w+ (\w+): (\w+):/gm),
      (match) => match.slice(1).join(' '),
    );
    const ours = await findingsOf(fixture, { strict: flags.length > 0 });
    expect(gits.length).toBeGreaterThan(22);
    expect(
      ours.map(({ severity, oid, problem }) => `${severity} ${oid} ${problem}`).sort(),
    ).toEqual([...new Set(gits)].sort());
  },
);

test.each(['main~3', 'main~3^{tree}', 'main:d1', 'main:d1/f1'])(
  '%s is missing, corrupt or another object',
  async (spec) => {
    const fixture = loosen(origin.twin());
    const [oid, other] = fixture.lines('rev-parse', spec, 'main:d0/f0');
    const path = loosePath(fixture, oid);
    flipByte(path, 30);
    expect(brief(await findingsOf(fixture))).toContainEqual(['corrupt', oid]);
    fs.copyFileSync(loosePath(fixture, other), path);
    expect(brief(await findingsOf(fixture))).toContainEqual(['hashMismatch', oid]);
    fs.rmSync(path);
    expect(gitFails(fixture)).toBe(true);
    for (const connectivityOnly of [false, true]) {
      expect(await findingsOf(fixture, { connectivityOnly })).toEqual([
        { oid, ref: null, problem: 'missing', severity: 'error', message: expect.any(String) },
      ]);
    }
  },
);

test('damage to any file beside the packs is found', async () => {
  const sound = origin.twin();
  await optimize(await sound.open());
  const names = fs.readdirSync(packFolder(sound)).map((name) => `objects/pack/${name}`);
  for (const name of [...names, 'objects/info/commit-graph']) {
    const fixture = sound.twin();
    flipByte(fixture.path(name), fs.statSync(fixture.path(name)).size >> 1);
    const findings = await findingsOf(fixture);
    expect(findings.filter(({ message }) => message.includes(name))).not.toEqual([]);
  }
  fs.chmodSync(`${packsOf(sound)[0]}.pack`, 0o644);
  fs.truncateSync(`${packsOf(sound)[0]}.pack`, 100);
  expect(brief(await findingsOf(sound))).toContainEqual(['badPack', null]);
});

test('references, reflogs and the index are checked', async () => {
  const fixture = Fixture.init();
  fixture.commit({ f: 'kept' });
  const logged = fixture.commit({});
  fixture.git('reset', '-q', 'HEAD~');
  fixture.write({ staged: 'staged' }).git('add', 'staged');
  const [staged, tree] = fixture.lines('rev-parse', ':staged', 'HEAD^{tree}');
  for (const oid of [staged, logged])
    fs.rmSync(fixture.path('.git/objects', oid.replace(/../, '$&/')));
  const refs = { absent: '1'.repeat(40), garbled: 'x', tree, 'a b': tree };
  for (const [name, text] of Object.entries(refs))
    fixture.write({ [`.git/refs/heads/${name}`]: `${text}\n` });
  expect(gitFails(fixture)).toBe(true);
  expect([...new Set(brief(await findingsOf(fixture)).map(String))].sort()).toEqual([
    'badRefContent,refs/heads/garbled',
    'badRefName,refs/heads/a b',
    'badRefOid,refs/heads/absent',
    'badReflogEntry,HEAD',
    'badReflogEntry,refs/heads/main',
    `missing,${staged}`,
    'notACommit,refs/heads/tree',
  ]);
});
