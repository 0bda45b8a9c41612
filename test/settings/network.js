// What the tests of the network's settings share.
const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { Fixture } = require('../support/git.js');

/** Keys in capitals are variables. A list gives a key several values. */
function split(settings) {
  const entries = Object.entries(settings);
  const part = (isKey) => entries.filter(([name]) => name.includes('.') === isKey);
  return { env: Object.fromEntries(part(false)), config: Object.fromEntries(part(true)) };
}

/** Runs git under these settings, without holding up our servers. Says whether it succeeded. */
function gitUnder(settings, fixture, ...args) {
  const { env, config } = split(settings);
  const flags = Object.entries(config).flatMap(([key, values]) =>
    [values].flat().flatMap((value) => ['-c', `${key}=${value}`]),
  );
  const options = { cwd: fixture.dir, env: { ...process.env, ...env } };
  return promisify(execFile)('git', [...flags, ...args], options).then(
    () => true,
    () => false,
  );
}

function openUnder(settings, fixture) {
  const { env, config } = split(settings);
  return fixture.open({ env: { ...process.env, ...env }, config });
}

/** Null, or what it rejects with. */
function failureOf(promise) {
  return promise.then(
    () => null,
    (error) => error,
  );
}

let empty;

/** Lists the URL with craggy and with git, which must agree on whether that works. Gives our error. */
async function listBoth(url, settings, look = () => null) {
  empty ??= Fixture.init('--bare');
  const remote = await (await openUnder(settings, empty)).remotes.createAnonymous(url);
  const error = await failureOf(remote.ls());
  const seen = look();
  const works = await gitUnder(settings, empty, 'ls-remote', url);
  expect({ works: error === null, error, seen }).toEqual({ works, error, seen: look() });
  return error;
}

module.exports = { failureOf, gitUnder, listBoth, openUnder, split };
