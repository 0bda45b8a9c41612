// What holds only with a backend: no server's disk matters.
import assert from 'node:assert/strict';
import { rm } from 'node:fs/promises';
import { exportRepository, importRepository } from '../backend/copying.js';
import type { Backend } from '../base/backend.js';
import { Repository } from '../git/repository.js';
import { addFile, refsOf, textAt, type Site, type Tests } from './site.js';

export const CACHES: Tests<Site<Backend>> = {
  async 'a repository that was never made cannot be opened'(site) {
    const opening = Repository.bare(site.newFolder(), { backend: site.backend });
    await assert.rejects(opening, { code: 'GIT_ENOTFOUND' });
  },

  async 'a write survives the loss of every cache, even of one that is open'(site) {
    const a = await site.server();
    await addFile(a, 'one');
    await rm(a.path, { recursive: true });
    await addFile(a, 'two');
    await rm(a.path, { recursive: true });
    for (const repo of [a, await site.server()]) {
      for (const path of ['one', 'two']) assert.equal(await textAt(repo, 'main', path), path);
    }
  },

  async 'a repository is imported and exported whole'(site) {
    const source = await site.stranger();
    const oid = await addFile(source, 'one');
    await source.references.create('refs/pull/1/head', await addFile(source, 'two'));
    await source.references.create('refs/alias', 'refs/heads/main');
    await source.references.create('refs/heads/old', oid);
    await source.setHead('refs/heads/old');
    await importRepository(source, site.backend);
    await assert.rejects(importRepository(source, site.backend), { code: 'GIT_EEXISTS' });
    const folder = site.newFolder();
    await exportRepository(site.backend, folder);
    const copy = await Repository.bare(folder);
    try {
      assert.deepEqual(await refsOf(copy), await refsOf(source));
      assert.equal(await textAt(copy, await addFile(copy, 'three'), 'two'), 'two');
    } finally {
      await copy.close();
    }
  },
};
