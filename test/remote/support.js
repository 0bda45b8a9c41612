// What the tests of remotes share.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { Repository } = require('craggy');
const { closeLater, Fixture, tempDir } = require('../support/git.js');

const running = [];
const environment = { ...process.env };
const globalConfig = path.join(process.env.HOME, '.gitconfig');

afterAll(() => Promise.all(running.map((server) => server.close())));
afterEach(() => {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, environment);
});

/** Closes a server when the test file ends. */
async function serve(starting) {
  const server = await starting;
  running.push(server);
  return server;
}

/** Two branches, tags of each kind, and a reference of no kind. */
function makeOrigin() {
  const origin = Fixture.init();
  const lines = Array.from({ length: 200 }, (_, index) => `line ${index}\n`).join('');
  origin.commit({ 'a.txt': lines, 'dir/b.txt': 'b\n' });
  origin.git('tag', '-a', '-m', 'One', 'v1');
  origin.commit({ 'a.txt': `${lines}more\n` });
  origin.git('tag', 'light');
  origin.git('switch', '-q', '-c', 'topic');
  origin.commit({ 'topic.txt': 'topic\n' });
  origin.git('tag', '-a', '-m', 'Topic', 'on-topic');
  origin.git('switch', '-q', 'main');
  origin.commit({ 'a.txt': `${lines}more\nand more\n` });
  origin.git(
    'update-ref',
    'refs/pull/1/head',
    origin.git('commit-tree', '-m', 'Pull', 'HEAD^{tree}'),
  );
  return origin;
}

/** Runs git without holding up the servers in this process. Gives its exit status. */
async function gitAsync(cwd, ...args) {
  return promisify(execFile)('git', args, { cwd, env: process.env }).then(
    () => 0,
    (error) => error.code,
  );
}

async function gitClone(url, ...flags) {
  const fixture = new Fixture(tempDir());
  expect(await gitAsync(fixture.dir, 'clone', '-q', ...flags, url, '.')).toBe(0);
  return fixture;
}

/** Clones with craggy, and gives a Fixture whose `repo` is the Repository. */
async function clone(url, options) {
  const fixture = new Fixture(tempDir());
  fixture.repo = closeLater(await Repository.cloneAt(url, fixture.dir, options));
  return fixture;
}

/** An empty repository whose `origin` is the URL. */
async function withRemote(url, config = {}, options = undefined) {
  const fixture = Fixture.init('--bare');
  const repo = await fixture.open(options);
  const remote = await repo.remotes.create('origin', url);
  for (const [key, value] of Object.entries(config)) await repo.config.set(key, value);
  return Object.assign(remote, { fixture });
}

function refsOf(fixture) {
  return fixture.lines('for-each-ref', '--format=%(refname) %(objectname) %(symref)');
}

function gitFile(fixture, name) {
  const file = path.resolve(fixture.dir, fixture.git('rev-parse', '--git-path', name));
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : null;
}

/** What git sees of a repository. */
function stateOf(fixture) {
  const ask = (...args) => fixture.attempt(args).stdout.toString();
  return {
    refs: refsOf(fixture),
    head: gitFile(fixture, 'HEAD'),
    shallow: gitFile(fixture, 'shallow')?.split('\n').sort(),
    config: ask('config', '--local', '--get-regexp', '^(remote|branch|core.bare)')
      .split('\n')
      .sort(),
    objects: ask('rev-list', '--objects', '--all'),
    index: ask('ls-files', '--stage'),
    status: ask('status', '--porcelain'),
  };
}

function packFiles(fixture) {
  return fs.readdirSync(
    path.resolve(fixture.dir, fixture.git('rev-parse', '--git-path', 'objects/pack')),
  );
}

/** What a promise rejects with. */
function rejection(promise) {
  return promise.then(
    () => Promise.reject(new Error('it did not reject')),
    (error) => error,
  );
}

/** Waits until it is true. The test's own time limit ends the wait. */
async function until(condition) {
  while (!condition()) await sleep(10);
}

/** Runs a script in a process whose global configuration has these lines too. Gives what it prints. */
async function runScript(code, { config = '', env = {}, flags = [] } = {}) {
  const HOME = tempDir();
  fs.writeFileSync(`${HOME}/.gitconfig`, `${fs.readFileSync(globalConfig)}${config}`);
  const script = `const { Credentials, Repository } = require('craggy');
    (async () => { ${code} })().then((value) => console.log(JSON.stringify(value ?? null)));`;
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [...flags, '-e', script], {
    cwd: __dirname,
    env: { ...process.env, HOME, ...env },
  });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

function basic(username, password) {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

function writeProgram(file, body) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

module.exports = {
  basic,
  clone,
  gitAsync,
  gitClone,
  gitFile,
  makeOrigin,
  packFiles,
  refsOf,
  rejection,
  runScript,
  serve,
  stateOf,
  until,
  withRemote,
  writeProgram,
};
