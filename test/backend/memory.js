// A backend as a user would write one, in memory.
const { randomUUID } = require('node:crypto');
const { buffer } = require('node:stream/consumers');
const { GitError } = require('craggy');

class MemoryBackend {
  identity = null;
  refs = new Map();
  packs = new Map();
  /** For each version, the names that it changed. */
  log = [];

  async create(head) {
    if (this.identity) return;
    this.identity = randomUUID();
    this.refs.set('HEAD', head);
    this.log.push({ version: randomUUID(), names: [] });
  }

  async read(since) {
    if (!this.identity) return null;
    const place = this.log.findIndex(({ version }) => version === since);
    const isWhole = place < 0;
    const names = isWhole ? this.refs.keys() : this.log.slice(place + 1).flatMap((e) => e.names);
    return {
      identity: this.identity,
      version: this.log.at(-1).version,
      isWhole,
      refs: [...new Set(names)].map((name) => ({ name, value: this.refs.get(name) ?? null })),
      packs: [...this.packs]
        .filter(([, pack]) => pack.place > place)
        .map(([id, { data }]) => ({ id, size: data.length })),
      ...(isWhole && this.epoch && { epoch: this.epoch }),
    };
  }

  async *readPack(id) {
    const pack = this.packs.get(id);
    if (!pack) throw new GitError('no such pack', { code: 'GIT_ENOTFOUND', category: 'backend' });
    yield pack.data;
  }

  async write({ base, refs, pack }) {
    const data = pack && (await buffer(pack.data));
    const isCrowded = (name) =>
      [...this.refs.keys()].some((n) => n.startsWith(`${name}/`) || name.startsWith(`${n}/`));
    const holds = ({ name, from, to }) =>
      (this.refs.get(name) ?? null) === from && (from || !to || !isCrowded(name));
    if (!this.log.some(({ version }) => version === base) || !refs.every(holds)) return false;
    for (const { name, to } of refs) {
      if (to) this.refs.set(name, to);
      else this.refs.delete(name);
    }
    if (pack) this.packs.set(pack.id, { data, place: this.log.length, usedAt: Date.now() });
    this.log.push({ version: randomUUID(), names: refs.map(({ name }) => name) });
    return true;
  }

  async compact(replaced, pack) {
    const data = pack && (await buffer(pack.data));
    if (!pack || !replaced.every((id) => this.packs.has(id))) return;
    const place = Math.max(...replaced.map((id) => this.packs.get(id).place));
    const usedAt = Math.max(...replaced.map((id) => this.packs.get(id).usedAt));
    for (const id of replaced) this.packs.delete(id);
    this.packs.set(pack.id, { data, place, usedAt });
  }
}

/** With the methods that a backend may do without. */
class PruningMemoryBackend extends MemoryBackend {
  async describePacks() {
    return Array.from(this.packs, ([id, { usedAt, isShared = false, isInherited = false }]) => {
      return { id, usedAt, isShared, isInherited };
    });
  }

  async prune({ base, dropped, used }) {
    if (dropped.length > 0) {
      if (base !== this.log.at(-1).version || !dropped.every((id) => this.packs.has(id)))
        return false;
      for (const id of dropped) this.packs.delete(id);
      for (const pack of this.packs.values()) pack.place = 0;
      this.log = [{ version: (this.epoch = randomUUID()), names: [] }];
    }
    for (const id of used) Object.assign(this.packs.get(id) ?? {}, { usedAt: Date.now() });
    return true;
  }

  async share(source, ids) {
    if (!ids.every((id) => source.packs?.has(id))) return false;
    const [place, usedAt] = [this.log.length, Date.now()];
    for (const id of ids) {
      const lent = Object.assign(source.packs.get(id), { isShared: true });
      this.packs.set(randomUUID(), { ...lent, place, usedAt, isInherited: true });
    }
    this.log.push({ version: randomUUID(), names: [] });
    return true;
  }
}

module.exports = { MemoryBackend, PruningMemoryBackend };
