// The process that makes the calls. It prints what happened, or dies with the last calls in a log.
const { AsyncLocalStorage } = require('node:async_hooks');
const { subscribe } = require('node:diagnostics_channel');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { setImmediate, setTimeout: sleep } = require('node:timers/promises');
const { inspect } = require('node:util');
const { Repository, Settings } = require('craggy');
const { Inventor, Planted } = require('./inventor.js');
const { Stock, drain, valueAt } = require('./stock.js');
const { visit } = require('./visitor.js');

const setting = JSON.parse(process.argv[2]);
const { methods } = JSON.parse(fs.readFileSync(setting.surface, 'utf8'));

const METHODS_IN_A_ROUND = 24;
const PLAUSIBLE_TRIES = 8;
const SPOILED_CALLS = 4;
const PATIENCE_MS = 90_000;
/** What the engine says when an argument was used unchecked, and what the addon should never say. */
const UNCLEAR = /^Cannot (read|destructure) propert|is not (a function|(async )?iterable)/;

/** What a round does to the repository first. It begins with changes in its work tree. */
const STATES = [
  (repo) => repo.add('notes.txt'),
  (repo) => repo.reset('HEAD', 'hard'),
  (repo) => repo.merge('clash'),
  () => undefined,
];

const log = fs.openSync(setting.log, 'w');
const stock = new Stock(setting, methods);
const running = new AsyncLocalStorage();
const [called, succeeded, native, operations] = Array.from({ length: 4 }, () => new Set());
const [problems, refusals] = [new Map(), new Map()];
let calls = 0;

// Where a handler without `onError` reports.
console.error = (error) => fs.writeSync(log, `  reported: ${error?.message}\n`);

subscribe('craggy:operation', ({ name }) => {
  if (!running.getStore()) return;
  native.add(running.getStore());
  operations.add(name);
});

// No word names another host. This is for a future option that would choose one by default.
const { connect } = net.Socket.prototype;
net.Socket.prototype.connect = function (...args) {
  const { host, port } = [args[0]].flat()[0];
  if (stock.reachable.has(`${host}:${port}`)) return connect.apply(this, args);
  problems.set(`a connection to ${host}:${port}`, running.getStore());
  throw new Planted("only the test's servers may be reached");
};

class Random {
  constructor(seed) {
    this.state = seed;
  }

  below(count) {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return Math.floor((((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32) * count);
  }

  chance = (odds) => this.below(1000) < odds * 1000;
  pick = (list) => list[this.below(list.length)];
  /** So that how much one call draws does not change the next. */
  branch = () => new Random(this.below(2 ** 32));
}

function nameOf({ owner, on, key }) {
  return `${owner}${on === 'instance' ? '#' : '.'}${key}`;
}

function invoke({ on, key, signatures }, receiver, args) {
  if (on === 'new') return new receiver(...args);
  const member = receiver[key.startsWith('@') ? Symbol[key.slice(1)] : key];
  return signatures.length === 0 ? member : member.apply(receiver, args);
}

function receiverOf({ on, owner, place }, inventor) {
  if (on !== 'instance') return valueAt(place);
  const { random, spoiling } = inventor;
  return (!random.chance(spoiling) && stock.current(owner, random)) || inventor.stranger(owner);
}

async function settling(promise, what) {
  const timer = setTimeout(() => {
    throw new Error(`This never settled: ${what}`);
  }, PATIENCE_MS);
  try {
    return await promise;
  } finally {
    clearTimeout(timer);
  }
}

/** Gives whether the call succeeded. */
async function call(method, random, spoiling) {
  const name = nameOf(method);
  const inventor = new Inventor(random, stock, spoiling);
  const signature = random.pick(method.signatures) ?? { parameters: [], gives: [] };
  const receiver = receiverOf(method, inventor);
  if (!receiver) return false;
  const args = inventor.argumentsOf(signature, name);
  const isCutShort = spoiling > 0 && random.pick([false, 'ended', 'dropped']);
  const shown = { depth: 2, breakLength: Infinity, maxStringLength: 80, showProxy: true };
  const what = `${name} ${inspect(args, { ...shown, customInspect: false })}`;
  fs.writeSync(log, `${what}\n`);
  called.add(name);
  calls++;

  // Constructors that declare no parameters are mostly craggy's own, and so are those of errors.
  const isMeantForUsers = method.on !== 'new' || (args.length > 0 && !/Error$/.test(method.owner));

  async function attempt() {
    let result;
    try {
      result = invoke(method, receiver, args);
    } catch (error) {
      if (signature.gives[0] === 'Promise' && !inventor.hasLikeness)
        problems.set(`${name} threw`, what);
      throw error;
    }
    result = await result;
    if (signature.gives[0] === 'Handler') await visit(result, stock, isCutShort);
    stock.keep([result, await drain(result, isCutShort)]);
  }
  const outcome = running.run(name, attempt).then(
    () => succeeded.add(name),
    (error) => {
      fs.writeSync(log, `  ${name}: ${error?.message?.slice(0, 200)}\n`);
      if (spoiling === 0) refusals.set(name, error?.message);
      const isUnclear = UNCLEAR.test(error?.message) || error?.category === 'internal';
      if (isUnclear && isMeantForUsers && !inventor.hasLikeness)
        problems.set(`${name}: ${error}`, what);
      if (error instanceof Error) stock.keep(error);
      return false;
    },
  );
  if (spoiling > 0) await upset(inventor, random);
  return Boolean(await settling(outcome, what));
}

async function upset(inventor, random) {
  await random.pick([() => null, setImmediate, setImmediate, () => sleep(1)])();
  if (random.chance(0.7)) inventor.upset();
  if (random.chance(0.02)) globalThis.gc();
  if (random.chance(0.005)) stock.repo?.closeSync();
  if (random.chance(0.01)) await settling(stock.close(), 'close');
}

/** Plausible calls one by one, then spoiled ones all at once, beside those of the next method. */
async function round(chosen, random, state = random.pick(STATES)) {
  const { template, world } = setting;
  process.chdir(template);
  fs.rmSync(path.dirname(world), { recursive: true, force: true, maxRetries: 5 });
  fs.cpSync(template, world, { recursive: true, preserveTimestamps: true });
  process.chdir(`${world}/main`);
  const repo = await Repository.open('.');
  await state(repo);
  await repo.close();
  const ready = () => (stock.check(), settling(stock.refill(), 'opening'));
  for (const method of chosen) {
    const branch = random.branch();
    for (let tries = 0; tries < PLAUSIBLE_TRIES; tries++) {
      await ready();
      if (await call(method, branch, 0)) break;
    }
  }
  let earlier = [];
  for (const method of chosen) {
    await ready();
    const count = method.signatures[0]?.parameters.length ? SPOILED_CALLS : 2;
    const started = Array.from({ length: count }, () => call(method, random.branch(), 0.3));
    await Promise.all(earlier);
    earlier = started;
  }
  await Promise.all(earlier);
  await settling(stock.empty(random), 'closing');
}

const makes = (wanted) => (method) =>
  method.signatures.some(({ gives }) => wanted.some(({ owner }) => gives.includes(owner)));

async function main() {
  for (const seed of setting.seeds) {
    fs.writeSync(log, `seed ${seed}\n`);
    const random = new Random(seed);
    const order = methods.map((method) => [random.below(2 ** 30), method]);
    const left = order.sort(([a], [b]) => a - b).map(([, method]) => method);
    while (left.length > 0) {
      Settings.set('searchPathGlobal', process.env.HOME);
      await round(left.splice(0, METHODS_IN_A_ROUND), random.branch());
    }
  }
  // A method may have lacked an instance, or the state that it needs.
  const hasFailed = (method) => !succeeded.has(nameOf(method));
  for (const [index, state] of STATES.entries()) {
    const missed = methods.filter((method) => method.on !== 'new' && hasFailed(method));
    const lacking = missed.filter((method) => !called.has(nameOf(method)));
    await round([...methods.filter(makes(lacking)), ...missed], new Random(index), state);
  }
  const failed = methods.filter(hasFailed).map(nameOf);
  const report = {
    calls,
    methods: methods.length,
    reachedNativeCode: native.size,
    nativeOperations: operations.size,
    notCalled: methods.map(nameOf).filter((name) => !called.has(name)),
    neverSucceeded: failed.map((name) => `${name}: ${refusals.get(name)}`),
    problems: Object.fromEntries(problems),
  };
  console.log(JSON.stringify(report));
}

main();
