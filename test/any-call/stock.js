// The handles that calls are made on and are given: open ones, closed ones and foreign ones.
const { Readable } = require('node:stream');
const { setTimeout } = require('node:timers/promises');
const craggy = require('craggy');
const { PostgresBackend } = require('craggy/postgres');
const { requestsFor } = require('./visitor.js');
const { wordsFor } = require('./words.js');

const MOST_ITEMS = 100;
const NO_DATABASE = { connect: () => Promise.reject(new Error('there is no database')) };

/** The value that is exported at a place: a module's name, then keys. */
function valueAt([module, ...keys]) {
  return keys.reduce((value, key) => value[key], require(module));
}

/** The names of a value's class and of those that it extends. */
function classesOf(value) {
  const prototype = Object.getPrototypeOf(value);
  return prototype ? [prototype.constructor?.name, ...classesOf(prototype)] : [];
}

/** A good value of each class. Those of newer classes are gathered from what calls give. */
async function samplesOf(repo) {
  const { Credentials, HashSignature, Mailmap, Rebase, Tree } = craggy;
  const makers = [
    () => [repo, repo.config, repo.walk(), new Tree.Builder(repo), Mailmap.parse('')],
    () => [new Credentials.UserPassword({ username: 'a', password: 'b' })],
    ...['HEAD', 'topic', 'HEAD^{tree}', 'HEAD:a.txt', 'v1'].map(
      (spec) => () => repo.revParse(spec),
    ),
    () => new PostgresBackend({ pool: NO_DATABASE, repository: 'name' }),
    () => repo.branches.list('local'),
    () => repo.tags.list(),
    () => repo.remotes.list(),
    () => repo.submodules.list(),
    () => repo.stashes.list(),
    () => repo.index(),
    () => repo.mergeCommits('main', 'clash'),
    () => repo.blame('a.txt'),
    () => repo.attributes('a.txt'),
    () => HashSignature.create('one\ntwo\n'.repeat(20)),
    async () => {
      const rebase = await Rebase.create(repo, 'topic', 'main', { inmemory: true });
      await rebase.next();
      return rebase;
    },
    ...[() => repo.diff('main~1', 'topic'), () => repo.diffWorkdir()].map((compare) => async () => {
      const diff = await compare();
      const [patch] = await diff.patches().toArray();
      return [diff, patch, patch.hunks[0], patch.hunks[0].lines[0]];
    }),
  ];
  // Earlier calls may have left a repository in which some of these fail.
  const made = await Promise.allSettled(makers.map(async (make) => make()));
  return made.map(({ value }) => value);
}

/** Reads a stream or an iterable. With `isCutShort` it stops after one item, or just lets go. */
async function drain(value, isCutShort) {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return [];
  if (!(Symbol.asyncIterator in value || Symbol.iterator in value || 'next' in value)) return [];
  if (!isCutShort && Object.hasOwn(value, 'toArray')) await value.toArray();
  if (value instanceof Readable) value.on('error', () => {});
  const iterator = value[Symbol.asyncIterator]?.() ?? value[Symbol.iterator]?.() ?? value;
  if (typeof iterator.next !== 'function' || value instanceof craggy.Rebase) return [];
  // A watch waits until something changes, so it is ended while it does.
  if (iterator.constructor.name === 'Watch') {
    await Promise.all([iterator.next(), setTimeout(20).then(() => iterator.return())]);
    return [];
  }
  const items = [];
  while (items.length < (isCutShort ? 1 : MOST_ITEMS)) {
    const { done, value: item } = await iterator.next();
    if (done) return items;
    items.push(item);
  }
  if (isCutShort !== 'dropped') await iterator.return?.();
  return items;
}

class Stock {
  #samples = [];
  #gathered = new Set();
  #strangers = [];
  #classes;

  constructor(setting, methods) {
    this.world = setting.world;
    this.server = new URL(setting.url);
    this.reachable = new Set([this.server.host]);
    this.requests = requestsFor(setting.oids);
    this.words = wordsFor(setting);
    this.#classes = new Set(methods.map(({ owner }) => owner));
  }

  /** Opens the repository if it is closed. What came from the last one is then a stranger. */
  async refill() {
    if (this.repo) return;
    this.#strangers.push(...this.#samples, ...this.#gathered);
    this.#gathered = new Set();
    const open = (name) => craggy.Repository.open(`${this.world}/${name}`);
    if (this.#strangers.length === 0) {
      const [foreign, closed] = [await open('bare.git'), await open('main')];
      this.#strangers = this.#instancesIn([await samplesOf(foreign), await samplesOf(closed)]);
      await closed.close();
    }
    // Calls may have ruined it.
    this.repo = await open('main').catch(() => craggy.Repository.initAt(`${this.world}/spare`));
    this.#samples = this.#instancesIn(await samplesOf(this.repo));
  }

  #instancesIn(value, depth = 0) {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return [];
    const isOurs = classesOf(value).some((name) => this.#classes.has(name));
    const isData = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
    const parts = (isOurs || isData) && depth < 4 ? Object.values(value).slice(0, 30) : [];
    return [...(isOurs ? [value] : []), ...parts.flatMap((x) => this.#instancesIn(x, depth + 1))];
  }

  keep(result) {
    for (const instance of this.#instancesIn(result)) this.#gathered.add(instance);
  }

  #among(list, name, random) {
    return random.pick(list.filter((value) => classesOf(value).includes(name)));
  }

  current(name, random) {
    const sample = this.#among(this.#samples, name, random);
    if (sample && random.chance(0.85)) return sample;
    return this.#among([...this.#gathered], name, random) ?? sample;
  }

  /** Closed or foreign. */
  stranger(name, random) {
    return this.#among(this.#strangers, name, random);
  }

  any(random) {
    return random.pick([...this.#samples, ...this.#strangers]);
  }

  /** Notes that a call may have closed the repository. */
  check() {
    try {
      this.repo?.setNamespace(this.repo.namespace);
    } catch {
      this.repo = null;
    }
  }

  close(repo = this.repo) {
    return repo?.close();
  }

  /** Closes most of what can be closed, and leaves the rest to the garbage collector. */
  async empty(random) {
    const all = [...this.#samples, ...this.#gathered, ...this.#strangers];
    const isLeft = (value) => value instanceof craggy.Repository && random.chance(0.2);
    await Promise.all(all.map((value) => isLeft(value) || value.close?.()));
    [this.#samples, this.#gathered, this.#strangers, this.repo] = [[], new Set(), [], null];
  }
}

module.exports = { Stock, drain, valueAt };
