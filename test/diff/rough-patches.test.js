// Patches from other tools, or that have suffered on the way, as git applies them.
const { Twins } = require('../sequencer/support.js');
const { Fixture, gitError } = require('../support/git.js');

let base;
beforeAll(() => {
  base = Fixture.init();
  base.commit({ 'src/list': 'milk\neggs\n' });
});

async function apply(input, { whitespace, config = {} } = {}) {
  const twins = new Twins(base);
  for (const pair of Object.entries(config)) twins.both((twin) => twin.git('config', ...pair));
  const ours = async (repo) => repo.apply(await repo.diffFromBuffer(input), { whitespace });
  const args = ['apply', ...(whitespace ? [`--whitespace=${whitespace}`] : [])];
  const error = await twins.step(args, (repo) => ours(repo).catch((thrown) => thrown), { input });
  return { error, fixture: twins.ours };
}

const HEADER = '--- a/src/list\n+++ b/src/list\n';
const CREATION = '@@ -0,0 +1 @@\n+new\n';

test.each([
  ['to do', '    2024-02-03 04:05:06.123456789 +0100'],
  ['to do', ' 2024-02-03 04:05:06 -03:30'],
  ['to\tdo', '\t2024-02-03 04:05:06 +0000'],
  ['notes-2024-02-03', ''],
])('the name %j ends before the date %j', async (name, date) => {
  const { fixture } = await apply(`--- /dev/null\n+++ b/${name}${date}\n${CREATION}`);
  expect(fixture.read(name)).toBe('new\n');
});

test('of a name and its longer copy under other folders, the first is meant', async () => {
  const { fixture } = await apply(
    '--- old/src/list\n+++ new/src/list.edited\n@@ -1,2 +1,2 @@\n milk\n-eggs\n+tea\n',
  );
  expect(fixture.read('src/list')).toBe('milk\ntea\n');
});

test.each([
  [
    'two different',
    `diff --git a/x b/x\nnew file mode 100644\n--- /dev/null\n+++ b/y\n${CREATION}`,
  ],
  ['the new file', `diff --git a/x b/x\n--- a/x\n${CREATION}`],
  [
    'contradicts',
    'diff --git a/src/list b/y\nnew file mode 100644\ncopy from src/list\ncopy to y\n',
  ],
])('a header is refused: %s', async (problem, input) => {
  expect((await apply(input)).error).toMatchObject(gitError('GIT_EINVALID', problem));
});

test('core.whitespace may shorten its words', async () => {
  const { fixture } = await apply(`${HEADER}@@ -1,2 +1,3 @@\n milk\n+\ttea \n eggs\n`, {
    whitespace: 'fix',
    config: { 'core.whitespace': '-trail,tab' },
  });
  expect(fixture.read('src/list')).toBe('milk\n        tea \neggs\n');
});

test.each([
  ['fix', 'milk\neggs\n\n\ntea\n'],
  ['nowarn', 'milk\neggs\n'],
])('blank lines that the end of the file lacks, with %s', async (whitespace, content) => {
  const input = `${HEADER}@@ -2,3 +2,4 @@\n eggs\n \n \t\n+tea\n`;
  expect((await apply(input, { whitespace })).fixture.read('src/list')).toBe(content);
});
