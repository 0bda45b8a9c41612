// Runs every `js` block of the manual and of the doc comments, on the sample that
// script/reference-preface.md describes.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const { importRepository } = require('craggy/backend');
const { PostgresBackend } = require('craggy/postgres');
const { root } = require('../../deps/sources.js');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const { startPostgres } = require('../support/servers/postgres.js');
const { hasSha256 } = require('../support/sha256.js');
const { examplesByFile, programOf } = require('./examples.js');
const { checkShown } = require('./shown.js');

const hasPostgres = Boolean(process.env.CRAGGY_TEST_ALL);
const canRun = ({ code }) =>
  (hasSha256 || !code.includes("'sha256'")) && (hasPostgres || !code.includes('craggy/postgres'));
const files = examplesByFile()
  .map(({ file, examples }) => ({ file, examples: examples.filter(canRun) }))
  .filter(({ examples }) => examples.length > 0);

/** Fills a folder with a repository, `work`, and its origin, `team/app.git`. */
function makeSample(folder) {
  const work = new Fixture(`${folder}/work`);
  fs.mkdirSync(work.dir);
  work.git('init', '-q', '--template=');
  work.commit({ 'README.md': '# Sample\n', 'src/index.js': 'one\ntwo\nthree\n' }, 'Start');
  work.git('tag', '-a', '-m', 'First release', 'v1.0');
  work.git('switch', '-q', '-c', 'topic');
  work.commit({ 'src/topic.js': 'topic\n' }, 'Add a topic');
  work.git('switch', '-q', 'main');
  work.commit({ 'src/index.js': 'one\n2\nthree\n' }, 'Fix the second line');

  work.git('clone', '-q', '--bare', '--template=', '.', '../team/app.git');
  work.git('-C', '../team/app.git', 'config', 'uploadpack.allowFilter', 'true');
  work.git('remote', 'add', 'origin', 'https://git.example.com/team/app.git');
  work.git('fetch', '-q', '../team/app.git', 'refs/heads/*:refs/remotes/origin/*');
  work.git('branch', '-q', '-u', 'origin/main');

  work.git('switch', '-q', '-c', 'clash', 'v1.0');
  work.commit({ 'src/index.js': 'one\nzwei\nthree\n' }, 'Translate the second line');
  work.git('switch', '-q', 'main');
  work.commit({ 'README.md': '# Sample\n\nMore.\n' }, 'Say more');
  return work;
}

let sample, server, database;
beforeAll(async () => {
  sample = tempDir();
  const work = makeSample(sample);
  server = await startHttp();
  if (!hasPostgres) return;
  database = await startPostgres();
  const backend = new PostgresBackend({ connectionString: database.url(), repository: 'team/app' });
  await importRepository(await work.open(), backend);
});
afterAll(() => Promise.all([server.close(), database?.close()]));

test.each(files)('$file', async ({ examples }) => {
  const cwd = tempDir();
  fs.mkdirSync(`${cwd}/node_modules`);
  fs.symlinkSync(root, `${cwd}/node_modules/craggy`);
  for (const name of ['express', 'fastify']) {
    fs.symlinkSync(`${root}/node_modules/${name}`, `${cwd}/node_modules/${name}`);
  }
  const plan = {
    sample,
    url: server.url(cwd),
    settings: fs.readFileSync(`${process.env.HOME}/.gitconfig`, 'utf8'),
    examples: examples.map(({ place, code }) => {
      return { place, program: programOf(code), isBare: /'craggy\/(forge|http)'/.test(code) };
    }),
  };
  fs.writeFileSync(`${cwd}/plan.json`, JSON.stringify(plan));
  const env = {
    ...process.env,
    GIT_CONFIG_GLOBAL: `${cwd}/gitconfig`,
    DATABASE_URL: database?.url(),
  };
  const runner = `${__dirname}/run-examples.js`;
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [runner], { cwd, env });
  expect(stderr).toBe('');
  expect(stdout).toContain('All have run.');
});

test.each([
  [{ status: 'conflicts' }, { status: 'done' }],
  [['a', 'b'], ['a']],
  [undefined, null],
  ['main', '8c1f…'],
  ['v2.0-1', 'v1.0…'],
])('%j does not pass for %j', (actual, shown) => {
  expect(() => checkShown(actual, shown)).toThrow('Shown');
});
