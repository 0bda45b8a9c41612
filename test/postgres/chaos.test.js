// Three servers take work, forks and prunes while they are killed, their caches deleted and the database crashed.
// CRAGGY_CHAOS_SECONDS makes it run longer.
const { execFile, fork } = require('node:child_process');
const { randomBytes, randomInt } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { exported, importFixture } = require('../backend/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { database } = require('./support.js');

const SECONDS = Number(process.env.CRAGGY_CHAOS_SECONDS ?? 8);
/** However slow the machine, it goes on until each thing has happened so often. */
const LEAST = 2;

const git = (cwd, ...args) => promisify(execFile)('git', args, { cwd });
const orNull = (work) => work.catch(() => null);

class Server {
  cache = `${tempDir()}/cache`;
  /** How it ended, each time that it was not killed. */
  crashes = [];
  /** Odd while its cache is being deleted file by file. */
  deletions = 0;

  async start() {
    this.child = fork(`${__dirname}/chaos-server.js`, [database.server.url(), this.cache], {
      env: process.env,
      execArgv: [],
    });
    this.child.on(
      'exit',
      (code, signal) => signal === 'SIGKILL' || this.crashes.push(code ?? signal),
    );
    const [port] = await once(this.child, 'message');
    this.origin = `http://127.0.0.1:${port}`;
  }

  async kill() {
    // Its port may go to anyone now.
    this.origin = null;
    if (this.child.kill('SIGKILL')) await once(this.child, 'exit');
  }

  async deleteCache() {
    this.deletions++;
    await orNull(fs.promises.rm(this.cache, { recursive: true, force: true }));
    this.deletions++;
  }

  get url() {
    return `${this.origin}/chaos.git`;
  }

  async ask(operation, argument = '') {
    return (
      (await orNull(fetch(`${this.origin}/${operation}/${argument}`).then((r) => r.json()))) ?? {}
    );
  }
}

const servers = [];
afterAll(() => Promise.all(servers.map((server) => server.kill())));

function anyServer() {
  const running = servers.filter(({ origin }) => origin);
  return running[randomInt(running.length)];
}

async function chaos() {
  const work = Fixture.init();
  work.commit({ first: 'first' });
  const backend = await importFixture(work, database.backend({ repository: 'chaos' }));
  servers.push(new Server(), new Server(), new Server());
  await Promise.all(servers.map((server) => server.start()));

  const done = {
    commit: 0,
    push: 0,
    clone: 0,
    optimize: 0,
    prune: 0,
    fork: 0,
    kill: 0,
    deletion: 0,
    restart: 0,
  };
  const [committed, pushed, forks, faults] = [[], [], [], []];
  const end = Date.now() + SECONDS * 1000;
  let hasFailed = false;
  const isOver = () => hasFailed || (Date.now() > end && Math.min(...Object.values(done)) >= LEAST);
  async function repeat(step, pause) {
    try {
      for (let count = 0; !isOver(); count++) await step(count).then(() => sleep(pause));
    } catch (error) {
      hasFailed = true;
      throw error;
    }
  }

  const commit = (writer) => async (count) => {
    const { value: oid } = await anyServer().ask('commit', `${writer}-${count}`);
    if (!oid) return;
    done.commit = committed.push(oid);
    const reader = anyServer();
    const { deletions } = reader;
    const { value: isSeen } = await reader.ask('has', oid);
    const wasWhole = deletions % 2 === 0 && deletions === reader.deletions;
    if (isSeen === false && wasWhole) faults.push(`a later read missed ${oid}`);
  };
  async function push(count) {
    work.write({ pushed: randomBytes(count % 4 ? 100 : 1_200_000) });
    await git(work.dir, 'add', '.');
    await git(work.dir, 'commit', '-qm', `Push ${count}`);
    const oid = (await git(work.dir, 'rev-parse', 'HEAD')).stdout.trim();
    const refspecs = ['HEAD:refs/heads/pushed', `HEAD:refs/tags/push-${count}`];
    if (!(await orNull(git(work.dir, 'push', '--atomic', anyServer().url, ...refspecs)))) return;
    done.push = pushed.push(`${oid} refs/tags/push-${count}`);
  }
  async function clone() {
    const folder = tempDir();
    if (await orNull(git(folder, 'clone', '--mirror', anyServer().url, '.'))) {
      await git(folder, 'fsck', '--strict');
      done.clone++;
    }
    await fs.promises.rm(folder, { recursive: true });
  }
  async function optimize() {
    if ((await anyServer().ask('optimize')).value) done.optimize++;
  }
  /** What an earlier draft alone held is garbage then, and a later one may bring it back. */
  const draft = work.twin();
  async function pushDraft(count) {
    draft.write({ draft: `${count % 3}` });
    await git(draft.dir, 'add', '.');
    await git(draft.dir, 'commit', '-q', '--amend', '-m', `Draft ${count}`);
    await orNull(git(draft.dir, 'push', anyServer().url, '+HEAD:refs/heads/draft'));
  }
  async function prune() {
    if ((await anyServer().ask('prune')).value?.objects > 0) done.prune++;
  }
  async function makeFork(count) {
    const { value: tip } = await anyServer().ask('fork', `fork-${count}`);
    if (tip) done.fork = forks.push({ repository: `fork-${count}`, tip });
  }
  async function harm(count) {
    const server = anyServer();
    const kind = ['kill', 'deletion', 'restart', 'deletion', 'kill'][count % 5];
    if (kind === 'restart') await database.server.crash().then(database.server.start);
    if (kind === 'kill') await server.kill();
    if (kind === 'deletion' || count % 10 === 4) await server.deleteCache();
    if (kind === 'kill') await server.start();
    done[kind]++;
  }
  await Promise.all([
    ...['a', 'b', 'c'].map((writer) => repeat(commit(writer), 20)),
    repeat(push, 100),
    repeat(clone, 300),
    repeat(optimize, 1000),
    repeat(pushDraft, 300),
    repeat(prune, 500),
    repeat(makeFork, 1500),
    repeat(harm, 600),
  ]);
  return { backend, done, committed, pushed, forks, faults };
}

test(
  'no acknowledged write is lost, all servers agree, and git finds them sound',
  async () => {
    const { backend, done, committed, pushed, forks, faults } = await chaos();
    if (process.env.CRAGGY_CHAOS_SECONDS) console.log(done);
    expect(faults).toEqual([]);
    expect(servers.flatMap(({ crashes }) => crashes)).toEqual([]);

    const truth = await exported(backend);
    const history = new Set(truth.lines('rev-list', 'main'));
    expect(committed.filter((oid) => !history.has(oid))).toEqual([]);
    expect(new Set(truth.lines('log', '--format=%s', 'main')).size).toBe(history.size);
    expect(truth.lines('show-ref')).toEqual(expect.arrayContaining(pushed));
    for (const { repository, tip } of forks) {
      expect((await exported(database.backend({ repository }))).git('rev-parse', 'main')).toBe(tip);
    }
    for (const server of servers) {
      const copy = new Fixture(tempDir());
      await git(copy.dir, 'clone', '--mirror', server.url, '.');
      copy.fsck();
      expect(copy.git('show-ref', '--head')).toBe(truth.git('show-ref', '--head'));
      new Fixture(server.cache).fsck();
    }
  },
  (2 * SECONDS + 240) * 1000,
);
