// Each method of a backend, called directly. A backend need not parse packs, so any bytes do.
import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { readChanges } from '../backend/checks.js';
import type { Backend, BackendChanges, BackendRefChange, NewBackendPack } from '../base/backend.js';
import { oidDigits } from '../base/ids.js';
import { MAIN, type Site, type Tests } from './site.js';

const HEAD = `ref: ${MAIN}`;
const [ONE, TWO] = ['1'.repeat(oidDigits('sha1')), '2'.repeat(oidDigits('sha256'))];

function packOf(...pieces: Buffer[]): NewBackendPack {
  return { id: randomUUID(), data: Readable.from(pieces) };
}

async function created({ backend }: Site<Backend>): Promise<[Backend, string]> {
  await backend.create(HEAD);
  return [backend, (await readChanges(backend, null)).version];
}

function creating(name: string): BackendRefChange {
  return { name, from: null, to: ONE };
}

function valuesIn({ refs }: BackendChanges): Record<string, string | null> {
  return Object.fromEntries(refs.map(({ name, value }) => [name, value]));
}

function idsIn({ packs }: BackendChanges): string[] {
  return packs.map(({ id }) => id).sort();
}

export const STORE: Tests<Site<Backend>> = {
  async 'create makes the repository once'({ backend }) {
    assert.equal(await backend.read(null), null);
    await Promise.all([backend.create(HEAD), backend.create(HEAD)]);
    const first = await readChanges(backend, null);
    assert.deepEqual([first.isWhole, valuesIn(first), idsIn(first)], [true, { HEAD }, []]);
    await backend.create('ref: refs/heads/other');
    assert.deepEqual(await readChanges(backend, null), first);
  },

  async 'read gives a difference, or everything for a version that it does not know'(site) {
    const [backend, base] = await created(site);
    const pack = packOf(Buffer.from('pack'));
    await backend.write({ base, refs: [creating(MAIN), creating('refs/gone')], pack });
    const middle = await readChanges(backend, base);
    assert.deepEqual(middle.packs, [{ id: pack.id, size: 4 }]);
    const refs = [{ name: 'refs/gone', from: ONE, to: null }];
    await backend.write({ base, refs, pack: null });
    const last = await readChanges(backend, middle.version);
    assert.deepEqual(
      [last.isWhole, valuesIn(last), idsIn(last)],
      [false, { 'refs/gone': null }, []],
    );
    assert.equal(new Set([base, middle.version, last.version]).size, 3);
    assert.deepEqual(await readChanges(backend, last.version), { ...last, refs: [] });
    const all = await readChanges(backend, 'unknown');
    assert.deepEqual([all.isWhole, all.identity, idsIn(all)], [true, last.identity, [pack.id]]);
    assert.deepEqual(valuesIn(all), { HEAD, [MAIN]: ONE });
  },

  async 'write refuses, and stores nothing, unless all of its conditions hold'(site) {
    const [backend, base] = await created(site);
    assert.equal(await backend.write({ base, refs: [creating('refs/a/b')], pack: null }), true);
    const before = await backend.read(null);
    for (const change of [
      creating('refs/a/b'),
      creating('refs/a'),
      creating('refs/a/b/c'),
      { name: 'refs/a/b', from: TWO, to: TWO },
      { name: 'refs/absent', from: ONE, to: null },
    ]) {
      const write = { base, refs: [creating(MAIN), change], pack: packOf(Buffer.from('pack')) };
      assert.equal(await backend.write(write), false, change.name);
    }
    assert.equal(
      await backend.write({ base: 'unknown', refs: [creating(MAIN)], pack: null }),
      false,
    );
    assert.deepEqual(await backend.read(null), before);
    const beside = ['refs/a/b0', 'refs/a/b-', 'refs/a.b', 'refs/a/c'].map(creating);
    assert.equal(await backend.write({ base, refs: beside, pack: null }), true);
  },

  async 'of concurrent swaps, one succeeds'(site) {
    const [backend, base] = await created(site);
    const swap = (): Promise<boolean> =>
      backend.write({ base, refs: [creating(MAIN)], pack: null });
    const outcomes = await Promise.all(Array.from({ length: 8 }, swap));
    assert.equal(outcomes.filter(Boolean).length, 1);
  },

  async 'a pack comes back as it went in, and one that breaks off is not stored'(site) {
    const [backend, base] = await created(site);
    for (const sizes of [[1], [1 << 20], [7, 3 << 20, 0, 9]]) {
      const pieces = sizes.map((size) => randomBytes(size));
      const pack = packOf(...pieces);
      assert.equal(await backend.write({ base, refs: [], pack }), true);
      assert.ok((await buffer(backend.readPack(pack.id))).equals(Buffer.concat(pieces)));
    }
    const before = await backend.read(null);
    const failure = new Error('broken off');
    const breaking = async function* (): AsyncGenerator<Buffer> {
      yield randomBytes(3 << 20);
      await Promise.reject(failure);
    };
    const pack = { id: randomUUID(), data: breaking() };
    const writing = backend.write({ base, refs: [creating(MAIN)], pack });
    await assert.rejects(writing, (error) => error === failure);
    assert.deepEqual(await backend.read(null), before);
  },

  async 'compact puts one pack in the place of the newest that it replaces'(site) {
    const [backend, base] = await created(site);
    const store = async (): Promise<{ id: string; version: string }> => {
      const pack = packOf(randomBytes(9));
      await backend.write({ base, refs: [], pack });
      return { id: pack.id, version: (await readChanges(backend, null)).version };
    };
    const [first, second, third] = [await store(), await store(), await store()];
    const merged = packOf(Buffer.from('merged'));
    await backend.compact([first.id, third.id], merged);
    await backend.compact([second.id, third.id], packOf(Buffer.from('too late')));
    await backend.compact([], null);
    assert.deepEqual(idsIn(await readChanges(backend, null)), [second.id, merged.id].sort());
    assert.ok(idsIn(await readChanges(backend, second.version)).includes(merged.id));
    const present = await readChanges(backend, third.version);
    assert.deepEqual([present.version, idsIn(present)], [third.version, []]);
    assert.equal(String(await buffer(backend.readPack(merged.id))), 'merged');
    await assert.rejects(async () => buffer(backend.readPack(first.id)), { code: 'GIT_ENOTFOUND' });
  },

  async 'prune, if it has one, drops packs only at the present version, and forgets the others'(
    site,
  ) {
    const [backend, first] = await created(site);
    assert.equal(typeof backend.prune, typeof backend.describePacks);
    if (!backend.prune || !backend.describePacks) return;
    const [gone, kept] = [packOf(Buffer.from('gone')), packOf(Buffer.from('kept'))];
    for (const pack of [gone, kept]) await backend.write({ base: first, refs: [], pack });
    const { version: base, epoch } = await readChanges(backend, null);
    const change = { base, dropped: [gone.id], used: [kept.id] };
    assert.equal(await backend.prune({ ...change, base: first }), false);
    assert.equal(await backend.prune({ ...change, dropped: [gone.id, randomUUID()] }), false);
    assert.equal(await backend.prune(change), true);
    const after = await readChanges(backend, base);
    assert.deepEqual([after.isWhole, idsIn(after)], [true, [kept.id]]);
    assert.notEqual(after.epoch, epoch);
    assert.deepEqual(
      (await backend.describePacks()).map(({ id }) => id),
      [kept.id],
    );
    await assert.rejects(buffer(backend.readPack(gone.id)), { code: 'GIT_ENOTFOUND' });
    assert.equal(await backend.write({ base, refs: [creating(MAIN)], pack: null }), false);
  },
};
