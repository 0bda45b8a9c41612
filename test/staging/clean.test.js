// `clean`, beside git.
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');

const everything = (fixture) =>
  fs
    .readdirSync(fixture.dir, { recursive: true })
    .filter((path) => !path.startsWith('.git/'))
    .sort();

function untidy() {
  const fixture = Fixture.init();
  const outside = Fixture.init().write({ precious: 'x' });
  const filesOf = (...paths) => Object.fromEntries(paths.map((path) => [path, `${path}\n`]));
  fixture.commit({ '.gitignore': '*.o\nbuild/\n', ...filesOf('f', 'src/a', 'gone/a', 'swap') });
  fixture.write({ 'gone/a': null, swap: null });
  fixture.write(filesOf('new', 'x.o', 'src/new', 'src/b.o', 'src/deep/new', 'gone/new', 'swap/in'));
  fixture.write(
    filesOf('plain/a', 'plain/sub/b', 'mixed/a', 'mixed/b.o', 'mixed/sub/c', 'build/a'),
  );
  fixture.write(filesOf('objects/a.o', 'objects/sub/b.o', 'mixed/only/c.o', 'hollow/a.o', '[x]'));
  fixture.write(filesOf('holder/a', 'holder/sub/b', 'holder/inner/c', 'build/sub/inner/c', 'x'));
  fixture.write(filesOf('beside/a.o', 'beside/build/a'));
  for (const folder of ['empty', 'hollow/empty', 'src/build', 'mixed/empty/too'])
    fs.mkdirSync(fixture.path(folder), { recursive: true });
  for (const folder of [
    'holder/inner',
    'build/sub/inner',
    'nested',
    'beside/inner',
    'hollow/deep/inner',
  ])
    fixture.git('init', folder);
  fs.symlinkSync(outside.dir, fixture.path('link'));
  return { fixture, outside };
}

const { fixture: base, outside } = untidy();
const KINDS = [
  [[], {}],
  [['-x'], { ignored: true }],
  [['-X'], { ignored: 'only' }],
];
const SCOPES = [
  [[], {}],
  [['-d'], { directories: true }],
  [['-d', '-e', 'new', '-e', '!b.o'], { directories: true, exclude: ['new', '!b.o'] }],
  ...[['mixed', 'plain/sub/b', 'empty'], ['o*.o', 'm*.o', 'p*/a'], ['.'], ['build/a', 'src/']].map(
    (paths) => [['--', ...paths], { paths }],
  ),
];
const cases = KINDS.flatMap(([kind, first]) =>
  SCOPES.map(([scope, second]) => [[...kind, ...scope], { ...first, ...second }]),
);

test.each(cases)('as git clean %j', async (flags, options) => {
  const [ours, theirs] = [base.twin(), base.twin()];
  const printed = theirs
    .lines('clean', '-f', ...flags)
    .flatMap((line) => /^Removing (.*)/.exec(line)?.[1] ?? [])
    .sort();
  const repo = await ours.open();
  expect(await repo.clean({ ...options, dryRun: true })).toEqual(printed);
  expect(everything(ours)).toEqual(everything(base));
  expect(await repo.clean(options)).toEqual(printed);
  expect(everything(ours)).toEqual(everything(theirs));
  expect(outside.read('precious')).toBe('x');
});

test('takes names, tells its progress, stops on a signal, and wants a selection', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  await expect(repo.clean({ paths: [] })).rejects.toThrow(TypeError);
  await expect(repo.clean({ signal: AbortSignal.abort() })).rejects.toMatchObject({
    name: 'AbortError',
  });
  const told = [];
  const onProgress = (progress) => told.push(progress);
  expect(await repo.clean({ paths: '[x]', disablePathspecMatch: true, onProgress })).toEqual([
    '[x]',
  ]);
  expect(told.at(-1)).toEqual({ path: '[x]', completedSteps: 1, totalSteps: 1 });
  expect(fixture.read('x')).toBe('x\n');
});
