// Random commands and edits on twin repositories, one through craggy and one through git.
// CRAGGY_MODEL_SEEDS takes other seeds, such as 7,12 or 1-50.
const fs = require('node:fs');
const { isDeepStrictEqual } = require('node:util');
const { Rebase } = require('craggy');
const { filesIn } = require('../staging/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { BRANCHES, commandFor, content, editFor } = require('./model-steps.js');
const { snapshot, useClockOf } = require('./support.js');

const SEEDS = (process.env.CRAGGY_MODEL_SEEDS ?? '1-2').split(',').flatMap((range) => {
  const [first, last = first] = range.split('-').map(Number);
  return Array.from({ length: last - first + 1 }, (_, at) => first + at);
});
const STEPS = process.env.CRAGGY_MODEL_SEEDS ? 60 : 30;

function generator(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (count) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % count;
  };
  return { below, pick: (list) => list[below(list.length)] };
}

function history() {
  const remote = Fixture.init();
  remote.commit(
    Object.fromEntries(['top', 'a/f', 'a/g', 'b/f'].map((path) => [path, content(path)])),
  );
  const fixture = remote.clone();
  fixture.clock = remote.clock;
  for (const [at, branch] of BRANCHES.entries()) {
    fixture.git('switch', '-q', '-c', branch, 'main');
    const changes = { [2 + 6 * at]: branch };
    fixture.commit({ 'a/f': content('a/f', changes), 'b/f': content('b/f', changes) });
  }
  return { remote, fixture };
}

const SET_UPS = {
  plain: {},
  sparse: {
    isSparse: true,
    prepare(fixture) {
      // git keeps a file whose times it does not know, as in a copy.
      fixture.git('update-index', '--refresh');
      fixture.git('sparse-checkout', 'set', 'a');
    },
  },
  autocrlf: {
    lineEnd: '\r\n',
    prepare(fixture) {
      fixture.git('config', 'core.autocrlf', 'true');
      fixture.write({ top: null, a: null, b: null }).git('reset', '-q', '--hard');
    },
  },
  'linked work tree': {
    prepare(fixture) {
      const linked = `${fixture.home}/linked`;
      fixture.git('switch', '-q', 'main');
      fixture.git('worktree', 'add', '-q', linked, 'three');
      fixture.dir = linked;
    },
  },
  ignoreCase: { prepare: (fixture) => fixture.git('config', 'core.ignoreCase', 'true') },
};

/** A copy in a folder of its own, which also takes its linked work trees. */
function twinOf(base, { prepare }) {
  const home = tempDir();
  fs.cpSync(base.dir, `${home}/first`, { recursive: true });
  const twin = Object.assign(new Fixture(`${home}/first`), { home, clock: base.clock });
  prepare?.(twin);
  return twin;
}

function stateOf(fixture) {
  const state = snapshot(fixture, ['rebase-merge/onto', 'REBASE_HEAD']);
  // Only a pull's first steps are named after it, where git keeps no note of that name.
  for (const [name, lines] of Object.entries(state.reflogs)) {
    state.reflogs[name] = lines.map((line) => line.replace(/\t(rebase|pull) \(\w+\)/, '\tpick'));
  }
  // git leaves this behind when a rebase ends.
  if (!state.state.at(-2)[1]) state.state.pop();
  const sides = fs.readdirSync(fixture.home).filter((name) => name.startsWith('side'));
  if (!fixture.hasHadSides) return state;
  return {
    ...state,
    worktrees: fixture.git('worktree', 'list', '--porcelain').replaceAll(fixture.home, ''),
    sides: sides.map((name) => filesIn(`${fixture.home}/${name}`)),
  };
}

const REBASE = {
  abort: [['rebase', '--abort'], async (repo) => (await Rebase.open(repo)).abort()],
  // Each twin goes on with git, from the state that it was left in.
  proceed: [['rebase', '--continue'], null],
};

const CHANGES = { A: 'new', M: 'modified', D: 'deleted', R: 'renamed', T: 'typechange', '.': null };

/** What `repo.status` gives for these lines of `git status --porcelain=v2 --branch`. */
function statusFrom(lines) {
  const header = (name) => lines.find((line) => line.startsWith(`# branch.${name} `))?.split(' ');
  const entries = new Map();
  for (const line of lines.filter((each) => !each.startsWith('#'))) {
    const [kind, letters] = line.split(' ');
    const [path, oldPath = null] = line.split(' ').at(-1).split('\t');
    const entry = { path, oldPath, index: null, conflicted: kind === 'u', ...entries.get(path) };
    // In a conflict U is a side that modified the file, or beside A, one that lacks it.
    const sides = { UU: 'MM', UD: 'MD', DU: 'DM', AU: 'AM', UA: 'MA' }[letters] ?? letters;
    if (kind === '?') entry.worktree = 'new';
    else [entry.index, entry.worktree] = [...sides].map((letter) => CHANGES[letter]);
    entries.set(path, entry);
  }
  const [, , ahead = 0, behind = 0] = header('ab') ?? [];
  return {
    branch: header('head')[2] === '(detached)' ? null : header('head')[2],
    upstream: header('upstream')?.[2] ?? null,
    ahead: Math.abs(ahead),
    behind: Math.abs(behind),
    isClean: entries.size === 0,
    entries: [...entries.keys()].sort().map((path) => entries.get(path)),
  };
}

function runGit(fixture, args, input) {
  // Without its arguments, which git would put in the reflog.
  const env = { GIT_EDITOR: 'true', ...(args[0] === 'pull' && { GIT_REFLOG_ACTION: 'pull' }) };
  const placed = args.map((each) => each.replace(/^@/, fixture.home));
  return String(fixture.attempt(placed, { input, env }).stderr);
}

/** Does with git what craggy did, and gives git's complaints. */
async function follow(theirs, [args, , input], failure, repo) {
  // git applies half of a stash whose other half does not fit, where craggy changes nothing.
  const isHalfWay =
    args[0] === 'stash' &&
    /overwritten|exist already/.test(failure) &&
    theirs.attempt(['rev-parse', '--verify', 'stash^3']).status === 0;
  const stderr = isHalfWay ? '' : runGit(theirs, args, input);
  // git keeps a stash for an untracked file that is there already, even with the same content.
  const isKept = args[1] === 'pop' && !failure && /already exists/.test(stderr);
  if (isKept && !(await (await repo.index()).hasConflicts())) theirs.git('stash', 'drop');
  return stderr;
}

/** git records that the other side deleted a file with unstaged edits. craggy refuses, so they part. */
function isRefusedDeletion(failure, { status }) {
  const deleted = status.filter((line) => line.startsWith('u UD '));
  return deleted.some((line) => failure.endsWith(`overwritten: '${line.split(' ').at(-1)}'`));
}

const cases = SEEDS.flatMap((seed) => Object.keys(SET_UPS).map((name) => [name, seed]));

test.each(cases)(
  '%s, seed %i',
  async (name, seed) => {
    const setUp = SET_UPS[name];
    const { remote, fixture } = history();
    const twins = [twinOf(fixture, setUp), twinOf(fixture, setUp)];
    const [ours, theirs] = twins;
    const repo = await ours.open();
    const random = generator(seed * 8 + Object.keys(SET_UPS).indexOf(name));
    const trail = [];
    let expected = stateOf(theirs);
    for (let step = 0; step < STEPS; step++) {
      remote.clock = ours.clock = theirs.clock += 120;
      useClockOf(ours);
      if (random.below(2) === 0) {
        const edit = editFor(random, theirs, step, setUp);
        trail.push(`edit ${Object.keys(edit)}`);
        for (const twin of twins) twin.write(edit);
        expected.status = theirs.lines('--no-optional-locks', 'status', '--porcelain=v2');
      }
      const command = commandFor(random, step, expected, REBASE);
      const [args, action = null] = command;
      if (args[0] === 'pull') remote.commit(editFor(random, remote, `${step} there`));
      for (const twin of args[0] === 'worktree' ? twins : []) {
        twin.hasHadSides = true;
        if (args[1] === 'prune') fs.rmSync(`${twin.home}/side1`, { recursive: true, force: true });
      }
      const failure = await (action?.(repo, ours.home) ?? Promise.resolve(runGit(ours, args))).then(
        () => '',
        (error) => (error.code?.startsWith('GIT_') ? error.message : Promise.reject(error)),
      );
      trail.push(
        `${args.join(' ')} | ${await follow(theirs, command, failure, repo)} | ${failure}`,
      );
      expected = stateOf(theirs);
      if (isRefusedDeletion(failure, expected)) break;
      const actual = { ...stateOf(ours), summary: await repo.status({ untracked: 'all' }) };
      const wanted = { ...expected, summary: statusFrom(expected.status) };
      // What led here shows only in a failure.
      if (!isDeepStrictEqual(actual, wanted)) expect({ ...actual, trail }).toEqual(wanted);
    }
    ours.fsck();
    await repo.close();
  },
  120_000,
);
