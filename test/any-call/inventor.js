// Invents the arguments of one call: plausible ones, and with some chance each is spoiled.
const { Readable, Writable } = require('node:stream');
const { setImmediate } = require('node:timers/promises');
const { NAMES_A_HOST, NUMBERS, ODD_NUMBERS, ODD_STRINGS } = require('./words.js');

const ALIASES = { Buffer: 'Uint8Array', WritableStream: 'Writable' };

class Planted extends Error {}

function explode() {
  throw new Planted('planted by the test');
}

function detach(buffer) {
  structuredClone(buffer, { transfer: [buffer] });
}

function revokedProxy() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

const WRONG_TYPES = [
  ...[undefined, null, true, 7, Infinity, 10n, Symbol('wrong')].map((value) => () => value),
  () => [],
  () => [[null]],
  () => new Array(3),
  () => ({}),
  () => Object.create(null),
  () => ({ toString: explode, valueOf: explode }),
  () => ({ length: 2 ** 32 }),
  () => explode,
  () => Promise.resolve(),
  () => new Map(),
  () => new Date(NaN),
  () => new Uint16Array(4),
  () => new DataView(new ArrayBuffer(4)),
  () => new Proxy({}, { get: explode, has: explode, ownKeys: explode }),
  revokedProxy,
];

class Inventor {
  /** What to do once the call has started, such as to abort it. */
  upsets = [];
  /** Whether a value only poses as one of a class, in which case any error will do. */
  hasLikeness = false;

  /** `spoiling` is the chance for each value. `stock` has the handles and the words. */
  constructor(random, stock, spoiling) {
    Object.assign(this, { random, stock, spoiling });
  }

  argumentsOf({ parameters }, method) {
    return parameters.flatMap(({ shape, label, isOptional, isRest }) => {
      const hint = `${method} ${label}`;
      if (isRest) return [this.value(shape.of, hint), this.value(shape.of, hint)];
      return [isOptional && this.random.chance(0.25) ? undefined : this.value(shape, hint)];
    });
  }

  value(shape, hint) {
    const { random } = this;
    const namesHost = NAMES_A_HOST.test(hint.split(' ')[1]);
    if (shape.kind === 'union') {
      const chosen = random.pick(shape.of);
      // A value of most classes is the wrong one for its place, as a blob is for a commit.
      const plain = shape.of.find(({ kind }) => kind === 'string');
      return this.value(plain && random.chance(0.6) ? plain : chosen, hint);
    }
    if (namesHost && shape.kind === 'string') return this.stock.server.origin;
    if (namesHost && shape.kind === 'number') return Number(this.stock.server.port);
    if (namesHost) return null;
    if (!random.chance(this.spoiling)) return this.plausible(shape, hint);
    return random.chance(0.3) ? this.wrong() : this.odd(shape, hint);
  }

  wrong() {
    const { random, stock } = this;
    if (random.chance(0.2)) return random.pick(ODD_STRINGS);
    return random.chance(0.2) ? stock.any(random) : random.pick(WRONG_TYPES)();
  }

  fitting(table, hint) {
    return this.random.pick(table.find(([pattern]) => pattern.test(hint))[1]);
  }

  plausible(shape, hint) {
    const { random, stock } = this;
    const some = () =>
      Array.from({ length: 1 + random.below(2) }, () => this.value(shape.of, hint));
    switch (shape.kind) {
      case 'literal':
        return shape.value;
      case 'string':
        return this.fitting(stock.words, hint);
      case 'number':
        return this.fitting(NUMBERS, hint);
      case 'bigint':
        return 5n;
      case 'instance':
        return stock.current(shape.class, random);
      case 'array':
        return some();
      case 'record':
        return { [random.pick(['refs/heads/main', 'x-name'])]: this.value(shape.of, hint) };
      case 'object':
        return this.object(shape, hint);
      case 'function':
        return this.callback(this.value(shape.of, hint));
      case 'builtin':
        return this.builtin(shape.name, hint, some);
      default:
        return random.pick([true, undefined, 'text']);
    }
  }

  object({ fields }, hint) {
    const [method] = hint.split(' ');
    const odds = Math.min(0.3, 2 / fields.length);
    const isGiven = ({ name, isOptional }) =>
      !isOptional || this.random.chance(name === 'signal' && this.spoiling > 0 ? 0.6 : odds);
    return Object.fromEntries(
      fields
        .filter(isGiven)
        .map(({ name, label, shape }) => [name, this.value(shape, `${method} ${label}`)]),
    );
  }

  callback(result, before = () => undefined) {
    const isAsync = this.random.chance(0.5);
    return (...args) => {
      this.stock.keep(args);
      const done = before();
      return isAsync ? Promise.resolve(done).then(() => result) : result;
    };
  }

  builtin(name, hint, some) {
    const makers = {
      AbortSignal: () => {
        const controller = new AbortController();
        if (this.spoiling > 0) this.upsets.push(() => controller.abort(new Planted('aborted')));
        return controller.signal;
      },
      Uint8Array: () => Buffer.from(this.fitting(this.stock.words, hint)),
      Date: () => new Date(1_700_000_100_000),
      RegExp: () => /e/,
      Iterable: some,
      AsyncIterable: () => {
        const items = some();
        return (async function* () {
          yield* items;
        })();
      },
      Readable: () => Readable.from([this.random.pick(Object.values(this.stock.requests))]),
      Writable: () => new Writable({ write: (chunk, encoding, done) => done() }),
    };
    if (/rawToHex/.test(hint)) return Buffer.alloc(20, 1);
    return (makers[ALIASES[name] ?? name] ?? (() => this.wrong()))();
  }

  /** Of the right type, so that it gets past the first check. */
  odd(shape, hint) {
    const { random } = this;
    const fair = this.plausible(shape, hint);
    if (typeof fair === 'string') return this.oddString(fair, hint);
    if (typeof fair === 'number') return random.pick(ODD_NUMBERS);
    if (typeof fair === 'function') return this.oddCallback(this.value(shape.of ?? shape, hint));
    if (fair instanceof Uint8Array) return this.oddBytes(fair);
    if (shape.kind === 'instance') return this.stranger(shape.class);
    if (shape.kind === 'array' && random.chance(0.5)) return random.pick([[], [...fair, ...fair]]);
    if (['array', 'object', 'record'].includes(shape.kind)) return this.withGetter(fair);
    const makers = {
      AbortSignal: () => AbortSignal.abort(new Planted('aborted')),
      Date: () => new Date(random.pick([-8.64e15, -1, 8.64e15])),
      AsyncIterable: () => new Readable({ read: explode }),
      Readable: () =>
        random.pick([
          () => new Readable({ read: explode }),
          () => Readable.from([7, {}]),
          () => fair.destroy(),
        ])(),
      Writable: () =>
        random.chance(0.5)
          ? new Writable({ write: (chunk, encoding, done) => done(new Planted()) })
          : fair.destroy(),
    };
    return (makers[ALIASES[shape.name] ?? shape.name] ?? (() => this.wrong()))();
  }

  stranger(name) {
    const { random, stock } = this;
    const real = stock.stranger(name, random) ?? stock.current(name, random);
    if (real && random.chance(0.9)) return real;
    this.hasLikeness = true;
    return real && random.pick([Object.create(Object.getPrototypeOf(real)), new Proxy(real, {})]);
  }

  oddString(fair, hint) {
    const { random } = this;
    // Part of a path or a URL could name a place outside the sandbox.
    const mayBeCut = / (patch|content|buffer|text) /.test(hint);
    return mayBeCut && random.chance(0.5)
      ? fair.slice(0, random.below(fair.length))
      : random.pick(ODD_STRINGS);
  }

  /** Detached or resized, before the call or while it runs. */
  oddBytes(fair) {
    const { random } = this;
    const size = fair.length;
    const kind = random.pick(['detached', 'shrunk', 'grown', 'shared']);
    const options = kind === 'detached' ? undefined : { maxByteLength: size + 4096 };
    const buffer = new (kind === 'shared' ? SharedArrayBuffer : ArrayBuffer)(size, options);
    const view = random.chance(0.5) ? new Uint8Array(buffer) : new Uint8Array(buffer, 0, size);
    view.set(fair);
    const change = {
      detached: () => detach(buffer),
      shrunk: () => buffer.resize(size >> 1),
      grown: () => buffer.resize(size + 4096),
      shared: () => view.fill(0xff),
    }[kind];
    if (random.chance(0.5)) change();
    else this.upsets.push(change);
    return view;
  }

  oddCallback(result) {
    const { random, stock } = this;
    const { repo } = stock;
    const ignore = () => undefined;
    return random.pick([
      explode,
      async () => explode(),
      () => ({ then: explode }),
      this.callback(this.wrong()),
      this.callback(result, () => setImmediate().then(globalThis.gc)),
      this.callback(result, () => repo.tags.create('inner', 'HEAD').catch(ignore)),
      this.callback(result, () => repo.status().catch(ignore)),
      this.callback(result, () => stock.close(repo)),
    ]);
  }

  /** One of its keys throws, changes between two reads, or upsets the call. */
  withGetter(fair) {
    const { random } = this;
    const keys = Object.keys(fair);
    const key = keys.length > 0 ? random.pick(keys) : 'signal';
    const [first, later] = [fair[key], NAMES_A_HOST.test(key) ? null : this.wrong()];
    let reads = 0;
    const get = random.pick([
      explode,
      () => (reads++ === 0 ? first : later),
      () => (reads++ === 0 ? first : explode()),
      () => (this.upset(), first),
    ]);
    return Object.defineProperty(fair, key, { get, enumerable: true });
  }

  upset() {
    for (const action of this.upsets.splice(0)) action();
  }
}

module.exports = { Inventor, Planted };
