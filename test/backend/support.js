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

module.exports = { addFile, exported, importFixture, serverOn };
