// Twin repositories, of which craggy drives one and git the other.
const fs = require('node:fs');
const path = require('node:path');
const { filesIn } = require('../staging/support.js');

const STATE_FILES = [
  'HEAD',
  'MERGE_HEAD',
  'MERGE_MSG',
  'MERGE_MODE',
  'CHERRY_PICK_HEAD',
  'REVERT_HEAD',
];

const SWITCHES = /checkout: moving from (\S+) to (?!\1$)/;

function gitDirOf(fixture) {
  const dotGit = fixture.path('.git');
  if (fs.statSync(dotGit).isDirectory()) return dotGit;
  return path.resolve(fixture.dir, fs.readFileSync(dotGit, 'utf8').slice('gitdir: '.length).trim());
}

function readIfThere(file) {
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : null;
}

/** In a reftable only git can read them, and it does not tell an entry's old id. */
function askedReflogsOf(fixture) {
  const format = '--format=%gD %H %gn\t%gs';
  const logs = {};
  for (const line of fixture
    .lines('reflog', '--date=raw', format, '--glob=refs', 'HEAD')
    .reverse()) {
    const [, name, date, oid, rest] = /^(.*?)@\{(.*?)\} (\w+) (.*)/.exec(line);
    logs[name] ??= [];
    if (logs[name].at(-1)?.startsWith(oid) && !SWITCHES.test(line)) continue;
    logs[name].push(`${oid} ${date} ${rest}`);
  }
  return logs;
}

/** Each reflog's entries, less those that leave a reference where it was. */
function reflogsOf(gitDir) {
  const common = path.resolve(gitDir, readIfThere(`${gitDir}/commondir`)?.trim() ?? '.');
  const logs = fs.existsSync(`${common}/logs/refs`) ? filesIn(`${common}/logs/refs`) : {};
  logs.HEAD = readIfThere(`${gitDir}/logs/HEAD`) ?? '';
  const moves = (line) => !/^(\w+) \1 |^$/.test(line) || SWITCHES.test(line);
  return Object.fromEntries(
    Object.entries(logs).map(([name, text]) => [name, text.split('\n').filter(moves)]),
  );
}

/** All that git would carry on from. */
function snapshot(fixture, moreFiles = []) {
  const gitDir = gitDirOf(fixture);
  const hasReftable = fs.existsSync(`${gitDir}/reftable`);
  const names = [...STATE_FILES, ...moreFiles];
  const refs = hasReftable ? fixture.lines('for-each-ref', '--include-root-refs') : [];
  const stateIn = (name) =>
    refs.find((line) => line.endsWith(`\t${name}`)) ?? readIfThere(`${gitDir}/${name}`);
  return {
    status: fixture.lines('--no-optional-locks', 'status', '--porcelain=v2', '--branch', '-uall'),
    refs: hasReftable
      ? refs.filter((line) => line.includes('\trefs/'))
      : fixture.lines('for-each-ref'),
    index: fixture.lines('ls-files', '--stage', '-t'),
    files: filesIn(fixture.dir),
    state: names.map((name) => [name, stateIn(name)]),
    reflogs: hasReftable ? askedReflogsOf(fixture) : reflogsOf(gitDir),
  };
}

/** Gives craggy the time that git has in this fixture. */
function useClockOf(fixture) {
  process.env.GIT_AUTHOR_DATE = process.env.GIT_COMMITTER_DATE = `${fixture.clock} +0000`;
}

/** Does one thing with craggy, and with git to a twin. Gives craggy's result if they end alike. */
async function asGit(fixture, action, ...args) {
  fixture.clock += 60;
  const twin = fixture.twin();
  twin.attempt(['update-index', '--refresh', '--unmerged']);
  useClockOf(fixture);
  const result = await action(await fixture.open());
  // Without its arguments, which git would put in the reflog.
  const env = { GIT_EDITOR: 'true', ...(args[0] === 'pull' && { GIT_REFLOG_ACTION: 'pull' }) };
  twin.attempt(args, { env });
  expect(snapshot(fixture, ['ORIG_HEAD', 'config'])).toEqual(
    snapshot(twin, ['ORIG_HEAD', 'config']),
  );
  fixture.fsck();
  return result;
}

/** Expects a call to fail, and to change nothing. */
async function refuses(fixture, action, error) {
  const before = snapshot(fixture);
  await expect(action(await fixture.open())).rejects.toMatchObject(error);
  expect(snapshot(fixture)).toEqual(before);
}

function writeHook(fixture, name, script, folder = '.git/hooks') {
  fixture.write({ [`${folder}/${name}`]: `#!/bin/sh\n${script}\n` });
  fs.chmodSync(fixture.path(folder, name), 0o755);
}

module.exports = { asGit, refuses, snapshot, useClockOf, writeHook };
