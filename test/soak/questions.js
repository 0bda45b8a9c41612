// The repository that every scenario uses, and questions about it whose answers git gives.
const { Blob, Tree } = require('craggy');
const { archive, grep } = require('craggy/forge');
const { Fixture } = require('../support/git.js');

/** It has three packs with deltas, loose objects, packed and loose references, and a changed file. */
function buildRepository() {
  const fixture = Fixture.init('--template=');
  const lines = Array.from({ length: 60 }, (_, line) => `line ${line}\n`);
  for (let step = 1; step <= 33; step++) {
    lines[(step * 7) % lines.length] = `changed in ${step}\n`;
    fixture.commit({ 'src/text': lines.join(''), [`src/${step % 3}/file`]: `${step}\n` });
    if (step % 10 !== 0) continue;
    fixture.git('tag', '-a', '-m', 'Release', `v${step / 10}`);
    fixture.git('repack', '-dq');
  }
  fixture.git('pack-refs', '--all');
  fixture.git('tag', 'v4');
  fixture.git('config', 'soak.setting', 'value');
  // Else a patch's ids grow longer as the writers add objects.
  fixture.git('config', 'core.abbrev', '10');
  fixture.git('config', 'core.logAllRefUpdates', 'false');
  return fixture.write({ 'src/0/file': 'not staged\n' });
}

const joined = async (stream) => Buffer.concat(await stream.toArray()).toString('latin1');

/** Each is git's arguments, and what prints the same. No scenario's writes change the answers. */
const QUESTIONS = {
  commit: [
    ['log', '-1', '--format=%H %an %s', 'v4~5'],
    async (repo) => {
      const { oid, author, summary } = await repo.revParse('v4~5');
      return `${oid} ${author.name} ${summary}`;
    },
  ],
  // libgit2's own search for one would keep the pack's descriptor.
  'short id': [
    ['rev-parse', 'v2~3'],
    async (repo) => repo.revParseOid((await repo.revParseOid('v2~3')).slice(0, 12)),
  ],
  file: [['show', 'v1:src/text'], async (repo) => (await repo.blobAt('v1', 'src/text')).text()],
  'file, without a promise': [
    ['show', 'v4:src/text'],
    (repo) => repo.blobAtSync('v4', 'src/text').text(),
  ],
  stream: [['show', 'v2:src/text'], (repo) => joined(Blob.createReadStream(repo, 'v2:src/text'))],
  tree: [
    ['ls-tree', '-rt', '--name-only', 'v3'],
    async (repo) => (await (await Tree.lookup(repo, 'v3')).walk().toArray()).map((e) => e.path),
  ],
  references: [
    ['for-each-ref', '--format=%(refname) %(objectname)', 'refs/tags/v*'],
    async (repo) => (await repo.refs('refs/tags/v*')).map((ref) => `${ref.name} ${ref.targetId}`),
  ],
  history: [['rev-list', 'v4'], (repo) => repo.walk('v4').oids().toArray()],
  'a walk that is never finished': [
    ['rev-list', '-1', 'v3'],
    async (repo) => (await repo.walk('v3')[Symbol.asyncIterator]().next()).value.oid,
  ],
  "a path's history": [
    ['rev-list', 'v4', '--', 'src/1'],
    (repo) => repo.walk('v4', { paths: 'src/1' }).oids().toArray(),
  ],
  containing: [
    ['tag', '--contains', 'v2~1', 'v*'],
    async (repo) =>
      (await repo.tags.containing('v2~1')).map((tag) => tag.name).filter((name) => name[0] === 'v'),
  ],
  blame: [
    ['rev-list', '-1', '--grep=src/2', 'v4'],
    async (repo) =>
      (await repo.blame('src/2/file', { newestCommit: 'v4' })).forLine(1).finalCommitId,
  ],
  patch: [['diff', 'v1', 'v4'], async (repo) => (await repo.diff('v1', 'v4')).patch()],
  grep: [
    ['grep', '-h', 'changed in 1', 'v3'],
    async (repo) => (await grep(repo, 'v3', 'changed in 1').toArray()).map(({ text }) => text),
  ],
  archive: [['archive', 'v2'], (repo) => joined(archive(repo, 'v2', { format: 'tar' }))],
  status: [
    ['diff', '--name-only', '--', 'src'],
    async (repo) =>
      (await repo.status()).entries.map(({ path }) => path).filter((path) => /^src/.test(path)),
  ],
  index: [
    ['ls-files', 'src'],
    async (repo) =>
      (await (await repo.index()).entries()).map((e) => e.path).filter((path) => /^src/.test(path)),
  ],
  setting: [['config', 'soak.setting'], (repo) => repo.config.get('soak.setting')],
};

const NAMES = Object.keys(QUESTIONS);

const gitAnswers = (fixture) =>
  NAMES.map((name) => fixture.raw(QUESTIONS[name][0]).toString('latin1').trimEnd());

/** Asks the question whose turn it is, and throws unless the answer is git's. */
async function ask(repo, turn, answers) {
  const index = turn % NAMES.length;
  const given = [await QUESTIONS[NAMES[index]][1](repo)].flat().join('\n').trimEnd();
  if (given === answers[index]) return;
  throw new Error(`A wrong answer to "${NAMES[index]}":\n${given}\ngit said:\n${answers[index]}`);
}

module.exports = { SHORT_ID: NAMES.indexOf('short id'), ask, buildRepository, gitAnswers };
