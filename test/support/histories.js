// Seeded random histories: criss-cross and octopus merges, merges that drop or add changes,
// renames, copies, reverts, mode changes, and equal and skewed dates.
const fc = require('fast-check');
const { Fixture } = require('./git.js');

const PATHS = ['a.txt', 'b.txt', 'd/a.txt', 'd/c.md', 'd/e/f.txt', 'g/h.md', 'g/é.txt', 'd-e'];
const COMMON_LINES = ['', '}', '  return;', 'if (x) {'];
const number = fc.noBias(fc.nat(9999));

const aCommit = fc.record({
  // How far back each parent is.
  parents: fc.oneof(
    { weight: 1, arbitrary: fc.constant([]) },
    { weight: 24, arbitrary: fc.tuple(fc.nat(3)) },
    { weight: 12, arbitrary: fc.tuple(fc.nat(4), fc.nat(8)) },
    { weight: 3, arbitrary: fc.array(fc.nat(10), { minLength: 3, maxLength: 5 }) },
  ),
  date: number,
  merging: number,
  edits: fc.array(fc.tuple(number, number, number, number), { maxLength: 3 }),
});

const aHistory = fc.noBias(
  fc.record({
    dates: fc.constantFrom('rising', 'equal', 'skewed', 'random'),
    commits: fc.array(aCommit, { minLength: 25, maxLength: 60, size: 'max' }),
    picks: fc.array(number, { minLength: 64, maxLength: 64 }),
  }),
);

function dateOf(style, index, roll) {
  const start = 1_600_000_000;
  if (style === 'random') return start + (roll % 60) * 100;
  if (style === 'equal') return start + Math.floor(index / 6) * 100;
  return start + index * 100 - (style === 'skewed' && roll % 4 === 0 ? roll % 3000 : 0);
}

/** For each path: one parent's file, the start of one and the end of another, or nothing. */
function mergeFiles(parents, roll) {
  if (roll % 7 === 0) return { ...parents.at(roll % parents.length) };
  const files = {};
  PATHS.forEach((path, index) => {
    const versions = parents.map((parent) => parent[path]).filter(Boolean);
    const choice = Math.floor(roll / (index + 1));
    if (versions.length === 0 || choice % 29 === 0) return;
    const [one, other] = [0, 1].map((step) => versions[(choice + step) % versions.length]);
    const lines = [...one.lines.slice(0, 5), ...other.lines.slice(5)];
    files[path] = choice % 3 === 0 ? { ...one, lines } : one;
  });
  return files;
}

function edit(files, [kind, first, second, third], stamp, earlier) {
  const [path, other] = [first, second].map((roll) => PATHS[roll % PATHS.length]);
  const file = files[path];
  const line = (n) =>
    (third + n) % 4 ? `line ${stamp}.${n} of ${path}` : COMMON_LINES[(second + n) % 4];
  if (!file) {
    files[path] = { mode: '100644', lines: Array.from({ length: 10 }, (_, n) => line(n)) };
    return;
  }
  const at = second % (file.lines.length + 1);
  const changed = file.lines.toSpliced(at, third % 3, ...[0, 1].slice(first % 3).map(line));
  const actions = [
    () => delete files[path],
    () => (files[other] = file),
    () => delete files[path] && (files[other] = file),
    () => delete files[path] && (files[other] = { ...file, lines: changed }),
    () => delete files[path] && (files[other] = { ...file, lines: changed }),
    () => (files[path] = { ...file, mode: ['100644', '100755', '100755', '120000'][third % 4] }),
    () => (files[path] = earlier[second % earlier.length]?.[path] ?? file),
    () =>
      (files[path] = { ...file, lines: file.lines.map((text, n) => (n % 3 ? text : ` ${text}`)) }),
  ];
  (actions[kind % 18] ?? (() => (files[path] = { ...file, lines: changed })))();
}

function data(text) {
  return `data ${Buffer.byteLength(text)}\n${text}\n`;
}

/** Builds the history with git. Commit n is the branch `cn`, and every third has the tag `tn`. */
function build({ dates, commits, picks }) {
  const trees = [];
  let stream = '';
  commits.forEach((commit, index) => {
    const parents = [...new Set(commit.parents.map((back) => index - 1 - back))].filter(
      (n) => n >= 0,
    );
    const files =
      parents.length > 1
        ? mergeFiles(
            parents.map((n) => trees[n]),
            commit.merging,
          )
        : { ...trees[parents[0]] };
    commit.edits.forEach((change, n) => edit(files, change, `${index}.${n}`, trees));
    trees.push(files);
    const who = `Author ${index % 3} <a${index % 3}@example.com> ${dateOf(dates, index, commit.date)} +0000`;
    stream += `commit refs/heads/c${index}\nmark :${index + 1}\ncommitter ${who}\n`;
    stream += data(`Commit ${index}\n\nKind ${commit.merging % 3}\n`);
    stream += parents.map((n, place) => `${place ? 'merge' : 'from'} :${n + 1}\n`).join('');
    stream += 'deleteall\n';
    for (const [path, { mode, lines }] of Object.entries(files)) {
      stream += `M ${mode} inline ${path}\n${data(lines.map((text) => `${text}\n`).join(''))}`;
    }
    if (index % 3 === 0)
      stream += `tag t${index}\nfrom :${index + 1}\ntagger ${who}\n${data('Tag\n')}`;
  });
  const fixture = Fixture.init('--bare', '--template=');
  fixture.raw(['-c', 'fastimport.unpackLimit=0', 'fast-import', '--quiet'], { input: stream });
  fixture.git('symbolic-ref', 'HEAD', `refs/heads/c${commits.length - 1}`);

  let picked = 0;
  const roll = (count) =>
    (picks[picked % picks.length] + Math.floor(picked++ / picks.length)) % count;
  return {
    fixture,
    roll,
    anyCommit: () => `c${roll(commits.length)}`,
    lateCommit: () => `c${commits.length - 1 - roll(8)}`,
    anyDate: () => dateOf(dates, roll(commits.length), roll(9999)),
    filesOf: (branch) => trees[Number(branch.slice(1))],
  };
}

/** A single line of commits. Every hundredth adds a line to d/f, and the first adds d/first. */
function linearHistory(count) {
  let stream = '';
  for (let n = 0, lines = ''; n < count; n++) {
    stream += `commit refs/heads/main\ncommitter A <a@example.com> ${1e9 + n} +0000\n${data(`${n}`)}`;
    if (n === 0) stream += `M 100644 inline d/first\n${data('')}`;
    if (n % 100 === 0) stream += `M 100644 inline d/f\n${data((lines += `${n}\n`))}`;
  }
  const fixture = Fixture.init('--bare');
  fixture.raw(['fast-import', '--quiet'], { input: stream });
  return fixture;
}

const SET_UPS = {
  'objects alone': () => {},
  'a commit-graph with Bloom filters': ({ fixture }) => {
    fixture.git('commit-graph', 'write', '--reachable', '--changed-paths');
  },
  'a chain of commit-graphs that lacks the newest commits': ({ fixture, roll }) => {
    const version = `commitGraph.generationVersion=${1 + roll(2)}`;
    for (const tip of ['c8', 'c16', 'c22']) {
      const input = `${fixture.git('rev-parse', tip)}\n`;
      const flags = ['--split=no-merge', '--stdin-commits', '--changed-paths'];
      fixture.raw(['-c', version, 'commit-graph', 'write', ...flags], { input });
    }
  },
};

/** Builds this many histories, the same on every run. */
function someHistories(numRuns) {
  return fc.sample(aHistory, { seed: Number(process.env.CRAGGY_SEED ?? 1), numRuns }).map(build);
}

/** One test for each set-up. CRAGGY_SEED and CRAGGY_RUNS explore further. */
function testHistories(name, check) {
  Object.entries(SET_UPS).forEach(([setUpName, setUp], index) => {
    test(`${name}, with ${setUpName}`, async () => {
      const property = fc.asyncProperty(aHistory, async (plan) => {
        const history = build(plan);
        setUp(history);
        const repo = await history.fixture.open();
        await check({ ...history, repo });
        await repo.close();
      });
      const seed = Number(process.env.CRAGGY_SEED ?? 1) + index;
      const numRuns = Number(process.env.CRAGGY_RUNS ?? 8);
      await fc.assert(property, { seed, numRuns, endOnFailure: true, includeErrorInReport: true });
    }, 3_600_000);
  });
}

/** What git blames each line on, in the form that `blamedLines` gives for craggy. */
function gitBlame(fixture, ...args) {
  const text = fixture.git('-c', 'core.quotePath=false', 'blame', '--line-porcelain', ...args);
  const pattern =
    /^([0-9a-f]{40}) (\d+) (\d+).*\nauthor (.*)\nauthor-mail (.*)\n(?:[^\t\n][^\n]*\n)*?(boundary\n)?(?:previous .*\n)?filename (.*)\n\t/gm;
  return Array.from(text.matchAll(pattern), ([, oid, from, line, name, email, boundary, path]) => {
    return `${line}: ${oid} ${path}:${from} ${name} ${email}${boundary ? ' boundary' : ''}`;
  });
}

function blamedLines(blame) {
  return blame.hunks.flatMap((hunk) =>
    Array.from({ length: hunk.linesInHunk }, (_, n) => {
      const { name, email } = hunk.finalSignature;
      const from = `${hunk.finalCommitId} ${hunk.origPath}:${hunk.origStartLineNumber + n}`;
      return `${hunk.finalStartLineNumber + n}: ${from} ${name} <${email}>${hunk.boundary ? ' boundary' : ''}`;
    }),
  );
}

module.exports = { PATHS, blamedLines, gitBlame, linearHistory, someHistories, testHistories };
