// A commit-graph file that is large enough for a short question to leave most of it unchecked.
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');

const FILE = '.git/objects/info/commit-graph';
const COUNT = 9000;
let fixture;

beforeAll(() => {
  fixture = Fixture.init();
  const commit = (branch, mark, ...parents) => {
    // Every seventh is older than its parents.
    const date = 1_500_000_000 + 60 * mark - (mark % 7 === 0 ? 1000 : 0);
    const from = parents.map((parent, at) => `${at ? 'merge' : 'from'} :${parent}\n`).join('');
    return `commit refs/heads/${branch}\nmark :${mark}\ncommitter A <a> ${date} +0000\ndata 0\n${from}`;
  };
  let input = commit('main', 1);
  for (let at = 1; at < COUNT; at += 3) {
    input += commit('topic', at + 1, at) + commit('main', at + 2, at);
    input += commit('main', at + 3, at + 2, at + 1);
  }
  fixture.raw(['fast-import', '--quiet'], { input });
  fixture.git('branch', 'old', 'main~9');
  fixture.git('commit-graph', 'write', '--reachable');
  fixture.commit();
});

const ask = (...args) => fixture.lines('-c', 'core.commitGraph=false', ...args);

const QUESTIONS = [
  [
    (repo) => repo.walk('main', { sort: 'topo', limit: 12 }).oids().toArray(),
    () => ask('rev-list', '--topo-order', '-12', 'main'),
  ],
  [
    (repo) => repo.walk('old..main', { sort: 'date' }).oids().toArray(),
    () => ask('rev-list', '--date-order', 'old..main'),
  ],
  [
    (repo) => repo.aheadBehind('main', 'old'),
    () => ({ ahead: ask('rev-list', 'old..main').length, behind: 0 }),
  ],
  [
    async (repo) => (await repo.branches.containing('main~5')).map(({ name }) => name),
    () => ask('branch', '--format=%(refname:short)', '--contains=main~5'),
  ],
];

async function answers(copy) {
  const all = [];
  for (const [question] of QUESTIONS) {
    const repo = await copy.open();
    all.push(await question(repo).finally(() => repo.close()));
  }
  return all;
}

test("short questions, and one that outgrows them, have git's answers", async () => {
  expect(await answers(fixture)).toEqual(QUESTIONS.map(([, judge]) => judge()));
  const repo = await fixture.open();
  expect(await repo.walk('main', { sort: 'topo' }).oids().toArray()).toEqual(
    ask('rev-list', '--topo-order', 'main'),
  );
});

test('damage to the records that a short question reads changes no answer', async () => {
  const right = QUESTIONS.map(([, judge]) => judge());
  const sound = fs.readFileSync(fixture.path(FILE));
  const chunk = (id) => Number(sound.readBigUInt64BE(sound.indexOf(id) + 4));
  const recordOf = (oid) =>
    chunk('CDAT') + (36 * (sound.indexOf(oid, chunk('OIDL'), 'hex') - chunk('OIDL'))) / 20;
  const damages = ask('rev-parse', 'main~1', 'main~1^2', 'main~5', 'old').flatMap((oid) => [
    (bytes) => bytes.writeUInt32BE(4, recordOf(oid) + 28),
    (bytes) => bytes.writeUInt32BE(4 << 20, recordOf(oid) + 28),
    (bytes) => bytes.writeUInt32BE(7, recordOf(oid) + 20),
  ]);
  damages.push(
    (bytes) => bytes.fill(0, chunk('CDAT'), chunk('GDA2')),
    (bytes) => bytes.fill(1, chunk('CDAT'), chunk('GDA2')),
    (bytes) => bytes.fill(0, chunk('GDA2')),
    (bytes) => bytes.fill(0x80, chunk('OIDL'), chunk('CDAT')),
  );
  const copy = fixture.twin();
  for (const damage of damages) {
    const bytes = Buffer.from(sound);
    damage(bytes);
    copy.write({ [FILE]: bytes });
    expect(await answers(copy)).toEqual(right);
  }
});
