// Random commands and edits on twin repositories, one through craggy and one through git.
// CRAGGY_MODEL_SEEDS takes other seeds, such as 7,12 or 1-50.
const fs = require('node:fs');
const { isDeepStrictEqual } = require('node:util');
const { Rebase } = require('craggy');
const { filesIn } = require('../staging/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { fileCommandFor } = require('./model-file-steps.js');
const { isBlockedMidway, sequencerCommandFor } = require('./model-sequencer-steps.js');
const { SET_UPS } = require('./model-set-ups.js');
const shapes = require('./model-shapes.js');
const { BRANCHES, commandFor, content, editFor } = require('./model-steps.js');
const { snapshot, useClockOf } = require('./support.js');

const seedsOf = (usual) =>
  (process.env.CRAGGY_MODEL_SEEDS ?? usual).split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, at) => first + at);
  });
const stepsOf = ({ steps = 30 }) => (process.env.CRAGGY_MODEL_SEEDS ? 60 : steps);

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

function history({ isVaried, hasLink, init = [], clone = [] }, random) {
  const remote = Fixture.init(...init);
  const isPartial = clone.some((flag) => flag.startsWith('--filter'));
  if (hasLink) fs.symlinkSync('a/f', remote.path('link'));
  if (isVaried) shapes.addShapes(remote);
  remote.commit(
    Object.fromEntries(['top', 'a/f', 'a/g', 'b/f'].map((path) => [path, content(path)])),
  );
  const fixture = isPartial ? remote : remote.clone(...clone);
  if (isVaried) fixture.git('-c', 'protocol.file.allow=always', 'submodule', 'update', '--init');
  fixture.clock = remote.clock;
  for (const [at, branch] of BRANCHES.entries()) {
    fixture.git('switch', '-q', '-c', branch, 'main');
    const changes = { [2 + 6 * at]: branch };
    if (hasLink && at > 0) {
      // Under core.symlinks=false, a file holds the link's target.
      const target = fixture.write({ link: null }).path('link');
      if (isPartial) fs.symlinkSync(branch, target);
      else fs.writeFileSync(target, branch);
    }
    fixture.write({ 'a/f': content('a/f', changes), 'b/f': content('b/f', changes) });
    for (let edit = 0; isVaried && edit < 3; edit++)
      shapes.shapeEditFor(random, branch)[1](fixture);
    fixture.commit({}, 'Change a/f, b/f');
  }
  if (!isPartial) return { remote, fixture };
  // The branches are made on the remote, so that the clone lacks their content.
  remote.git('switch', '-q', 'main');
  remote.git('config', 'uploadpack.allowFilter', 'true');
  const partial = Object.assign(remote.clone(...clone), { clock: remote.clock });
  for (const branch of BRANCHES)
    partial.git('branch', '-q', '--no-track', branch, `origin/${branch}`);
  partial.git('switch', '-q', BRANCHES.at(-1));
  return { remote, fixture: partial };
}

/** A copy in a folder of its own, which also takes its linked work trees. */
function twinOf(base, { prepare }) {
  const home = tempDir();
  fs.cpSync(base.dir, `${home}/first`, { recursive: true, verbatimSymlinks: true });
  const twin = Object.assign(new Fixture(`${home}/first`), { home, clock: base.clock });
  prepare?.(twin);
  return twin;
}

const LISTS = ['sequencer/todo', 'rebase-merge/stopped-sha'];

function stateOf(fixture) {
  const state = snapshot(fixture, [...LISTS, 'rebase-merge/onto', 'REBASE_HEAD']);
  state.innerHeads = shapes.innerHeads(fixture);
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
  const end = [...placed, '&&'].indexOf('&&');
  const given = typeof input === 'function' ? input(fixture) : input;
  const { stderr } = fixture.attempt(placed.slice(0, end), { input: given, env });
  return stderr + (end < args.length ? runGit(fixture, args.slice(end + 1)) : '');
}

/** Does with git what craggy did, and gives git's complaints. */
function follow(theirs, [args, , input], failure) {
  // git applies half of a stash whose other half does not fit, where craggy changes nothing.
  const isHalfWay =
    args[0] === 'stash' &&
    /overwritten|exist already/.test(failure) &&
    theirs.attempt(['rev-parse', '--verify', 'stash^3']).status === 0;
  const stderr = isHalfWay ? '' : runGit(theirs, args, input);
  // git saves the staged changes before it finds that it cannot take them out of the files.
  if (failure && stderr.includes('Cannot remove worktree changes')) theirs.git('stash', 'drop');
  return stderr;
}

/** git records that the other side deleted a file with unstaged edits. craggy refuses, so they part. */
function isRefusedDeletion(failure, { status }) {
  const deleted = status.filter((line) => line.startsWith('u UD '));
  return deleted.some((line) => failure.endsWith(`overwritten: '${line.split(' ').at(-1)}'`));
}

/** In a sparse checkout git writes over an untracked file, with a warning. craggy refuses. */
function isRefusedOverwrite(failure, stderr) {
  return failure.includes('overwritten') && stderr.includes('were already present');
}

/** After a merge fails, git resets the files, and so deletes untracked ones that are in the way. */
function isFailedMerge(failure, stderr, actual, expected) {
  const isSame = ['refs', 'index', 'state'].every((key) =>
    isDeepStrictEqual(actual[key], expected[key]),
  );
  return failure !== '' && stderr.includes('strategy ort failed') && isSame;
}

/** If a folder stands where a file was, git's stash with untracked files keeps both, and cannot be popped. */
function stashesFolderForFile([name, flag], fixture, { status }) {
  const deleted = status
    .filter((line) => /^1 .D /.test(line))
    .map((line) => line.split(' ').at(-1));
  const isFolder = (path) => shapes.kindAt(fixture, path) === 'folder';
  return name === 'stash' && /^(-u|--all)$/.test(flag) && deleted.some(isFolder);
}

/** git saves a stash of paths, and then fails on a file that is on disk and staged as deleted. */
function isHalfStash([name, verb], stderr) {
  return name === 'stash' && verb === 'push' && stderr.includes('already exists in working');
}

/** The lines of the files that have changes which are not staged. */
function localLinesOf(fixture, { status }) {
  const files = filesIn(fixture.dir);
  return status
    .filter((line) => /^(\?|1 .M) /.test(line))
    .flatMap((line) => (files[line.split(' ').at(-1)] ?? '').replace(/^-> |\r/g, '').split('\n'))
    .filter((line) => !/^([<=>|]{7}|$)/.test(line));
}

function expectNothingGone(ours, theirs, trail) {
  const kept = shapes.contentsOf(ours);
  const gone = [...shapes.contentsOf(theirs)].filter((line) => !kept.has(line));
  if (gone.length > 0) expect({ gone, trail }).toEqual({ gone: [] });
}

const cases = Object.entries(SET_UPS).flatMap(([name, { seeds = '1-2' }]) =>
  seedsOf(seeds).map((seed) => [name, seed]),
);

test.each(cases)(
  '%s, seed %i',
  async (name, seed) => {
    const setUp = SET_UPS[name];
    const random = generator(seed * 8 + Object.keys(SET_UPS).indexOf(name));
    const { remote, fixture } = history(setUp, random);
    const twins = [twinOf(fixture, setUp), twinOf(fixture, setUp)];
    const [ours, theirs] = twins;
    const repo = await ours.open({ lazyFetch: true });
    const trail = [];
    let expected = stateOf(theirs);
    for (let step = 0; step < stepsOf(setUp); step++) {
      remote.clock = ours.clock = theirs.clock += 120;
      useClockOf(ours);
      const edits = [];
      if (random.below(2) === 0) {
        const edit = editFor(random, theirs, step, setUp);
        const [path] = Object.keys(edit);
        const fits = /nothing|file/.test(shapes.kindAt(theirs, path));
        if (fits) edits.push([`edit ${path}`, (twin) => twin.write(edit)]);
      }
      if (setUp.isVaried && random.below(2) === 0) edits.push(shapes.shapeEditFor(random, step));
      for (const [words, apply] of edits) {
        trail.push(words);
        twins.forEach(apply);
        expected.status = theirs.lines('--no-optional-locks', 'status', '--porcelain=v2');
      }
      const command =
        sequencerCommandFor(random, expected, setUp) ??
        fileCommandFor(random, step, expected, setUp) ??
        commandFor(random, step, expected, REBASE, setUp);
      const [args, call, input] = command;
      const action = setUp.takesTurns && random.below(3) === 0 ? null : call;
      if (args[0] === 'pull') remote.commit(editFor(random, remote, `${step} there`));
      for (const twin of args[0] === 'worktree' ? twins : []) {
        twin.hasHadSides = true;
        if (args[1] === 'prune') fs.rmSync(`${twin.home}/side1`, { recursive: true, force: true });
      }
      const local = localLinesOf(ours, expected);
      const mayPart = stashesFolderForFile(args, theirs, expected);
      const failure = await (
        action?.(repo, ours.home) ?? Promise.resolve(runGit(ours, args, input))
      ).then(
        () => '',
        (error) => (error.code?.startsWith('GIT_') ? error.message : Promise.reject(error)),
      );
      const stderr = follow(theirs, command, failure);
      trail.push(`${action ? '' : 'git '}${args.join(' ')} | ${stderr} | ${failure}`);
      expected = stateOf(theirs);
      const actual = { ...stateOf(ours), summary: await repo.status({ untracked: 'all' }) };
      const wanted = { ...expected, summary: statusFrom(expected.status) };
      // What led here shows only in a failure.
      if (isDeepStrictEqual(actual, wanted)) continue;
      if (isBlockedMidway(args, failure, stderr)) {
        if (args.includes('--autostash') && (await repo.state()).operation) await repo.abort();
        const kept = shapes.contentsOf(ours);
        expect({ gone: local.filter((line) => !kept.has(line)), trail }).toEqual({
          gone: [],
          trail,
        });
        break;
      }
      expectNothingGone(ours, theirs, trail);
      if (mayPart || isRefusedDeletion(failure, expected)) break;
      if (isRefusedOverwrite(failure, stderr)) break;
      if (isHalfStash(args, stderr)) break;
      if (isFailedMerge(failure, stderr, actual, expected)) break;
      expect({ ...actual, trail }).toEqual(wanted);
    }
    ours.fsck();
    ours.git('refs', 'verify');
    await repo.close();
  },
  120_000,
);
