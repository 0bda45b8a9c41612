const { Repository } = require('craggy');
const { exportRepository, importRepository } = require('craggy/backend');
const { commitFiles } = require('craggy/forge');
const { closeLater, Fixture, tempDir } = require('../support/git.js');

async function serverOn(backend, folder = tempDir()) {
  return closeLater(await Repository.initAt(folder, { bare: true, backend }));
}

function addFile(repo, path, content = path, options = {}) {
  const actions = [{ action: 'create', path, content }];
  return commitFiles(repo, { branch: 'main', message: path, actions, ...options });
}

async function importFixture(fixture, backend) {
  await importRepository(await fixture.open(), backend);
  return backend;
}

/** All that the backend has, once git has found it sound. */
async function exported(backend) {
  const copy = new Fixture(tempDir());
  await exportRepository(backend, copy.dir);
  copy.fsck();
  return copy;
}

/** Holds the next call of a method, after it has done its work, until `release`. */
function hold(backend, method) {
  const held = {};
  const released = new Promise((resolve) => (held.release = resolve));
  const original = backend[method];
  held.reached = new Promise((reach) => {
    backend[method] = async (...args) => {
      delete backend[method];
      const result = await original.apply(backend, args);
      reach();
      await released;
      return result;
    };
  });
  return held;
}

module.exports = { addFile, exported, hold, importFixture, serverOn };
