// Runs craggy and its peers in turn on the same work. docs/performance.md has the method.
//   npm run bench -- [REPO...] [--only PATTERN] [--peers a,b] [--runs N] [--commits N]
//                    [--keep FOLDER]
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { pathWithJudge } = require('../script/judges.js');
const { generate } = require('./generate.js');
const { installPeers, Peer, PEERS } = require('./peer.js');
const { allWork, gitIn } = require('./tools.js');

/** A peer this many times slower than the best is run once: more runs would change nothing. */
const HOPELESS = 4;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string', default: '' },
    peers: { type: 'string', default: PEERS.join() },
    runs: { type: 'string', default: '5' },
    keep: { type: 'string' },
    commits: { type: 'string', default: '10000' },
  },
});

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const figure = (number) => number.toLocaleString('en', { maximumSignificantDigits: 3 });

async function measure(work, input) {
  const names = ['craggy', ...flags.peers.split(',').filter((name) => name !== 'craggy')];
  const peers = names
    .filter((name) => work.peers[name] && Peer.isInstalled(name))
    .map((name) => new Peer(name, work, input));
  let running = peers;
  for (let round = 0; round <= (work.isSlow ? 0 : Number(flags.runs)); round++) {
    for (const peer of running) await peer.run();
    const best = Math.min(
      ...running.map((peer) => (peer.problem ? Infinity : peer.runs.at(-1).ms)),
    );
    const isHopeless = (peer) => peer.runs.at(-1).ms > Math.max(HOPELESS * best, 1000);
    running = running.filter(
      (peer) => !peer.problem && (/^(craggy|git)$/.test(peer.name) || !isHopeless(peer)),
    );
  }
  for (const peer of peers) peer.stop();
  return peers.map(({ name, problem, runs }) => {
    if (problem) return { name, problem };
    // The first run warms the page cache and the compiler.
    const counted = runs.length > 1 ? runs.slice(1) : runs;
    const most = (key) => Math.max(...counted.map((run) => run[key] ?? NaN));
    const ms = median(counted.map((run) => run.ms));
    return {
      name,
      ms,
      megabytes: most('megabytes'),
      stall: most('stall'),
      answers: runs.map((run) => run.answer),
    };
  });
}

function report(work, input, results) {
  const [craggy] = results;
  const judge = results.find(({ name, problem }) => name === 'git' && !problem) ?? craggy;
  const agrees = (result) => result.answers.every((answer) => answer === judge.answers?.[0]);
  console.log(`\n${work.name}${input.note ? ` (${input.note})` : ''}`);
  for (const result of results) {
    const shown = (value, unit) =>
      (Number.isNaN(value) ? '' : `${figure(value)} ${unit}`).padStart(14);
    const columns =
      result.problem ??
      [
        shown(result.ms, 'ms'),
        shown(result.ms / craggy.ms, 'x'),
        shown(result.megabytes, 'MB'),
        shown(result.stall, 'ms stall'),
        work.count ? shown((1000 * work.count) / result.ms, 'a second').padStart(18) : '',
        agrees(result) ? '' : '  another answer',
      ].join('');
    console.log(`  ${result.name.padEnd(16)}${columns}`);
  }
  if (judge === craggy) console.log("  the answers were not compared with git's");
  if (craggy.problem || !agrees(craggy)) process.exitCode = 1;
  if (work.mostMegabytes && !craggy.problem) {
    const verdict = craggy.megabytes < work.mostMegabytes ? 'met' : 'MISSED';
    console.log(`  craggy's memory, target under ${work.mostMegabytes} MB: ${verdict}`);
  }
  const rivals = results
    .slice(1)
    .filter(({ name, problem }) => !problem && (work.against?.includes(name) ?? true));
  if (craggy.problem || rivals.length === 0) return;
  const fastest = rivals.reduce((best, rival) => (rival.ms < best.ms ? rival : best));
  const ratio = craggy.ms / fastest.ms;
  const verdict =
    work.target === undefined
      ? ''
      : `, target ${work.target}: ${ratio <= work.target ? 'met' : 'MISSED'}`;
  console.log(`  craggy takes ${ratio.toFixed(2)} of ${fastest.name}'s time${verdict}`);
}

async function main() {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-bench-'));
  process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
  installPeers(flags.peers.split(','));
  Object.assign(process.env, {
    PATH: pathWithJudge(),
    HOME: scratch,
    XDG_CONFIG_HOME: scratch,
    GIT_CONFIG_NOSYSTEM: '1',
  });
  const repos = positionals.map((given) => path.resolve(process.env.INIT_CWD ?? '.', given));
  if (repos.length === 0)
    repos.push(generate(path.join(scratch, 'generated'), Number(flags.commits)));
  const keep = path.resolve(process.env.INIT_CWD ?? '.', flags.keep ?? path.join(scratch, 'kept'));

  for (const repo of repos) {
    const commits = figure(Number(gitIn(repo)('rev-list', '--count', 'HEAD')));
    console.log(
      `\n# ${path.basename(repo)}: about ${commits} commits, ${os.availableParallelism()} cores`,
    );
    for (const work of allWork().filter(({ name }) => new RegExp(flags.only).test(name))) {
      // These bring their own repositories.
      if (work.name.startsWith('scale: ') && repo !== repos[0]) continue;
      const cleanUps = [];
      const folder = fs.mkdtempSync(path.join(scratch, 'work-'));
      const prepared = await work.prepare?.({
        repo,
        git: gitIn(repo),
        folder,
        keep,
        after: (step) => cleanUps.push(step),
      });
      const input = { repo, ...prepared };
      if (prepared !== null) report(work, input, await measure(work, input));
      for (const step of cleanUps) await step();
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }
}

main();
