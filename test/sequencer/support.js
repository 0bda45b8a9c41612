// Twin repositories with work to replay, of which craggy drives one and git the other.
const fs = require('node:fs');
const { snapshot, useClockOf } = require('../porcelain/support.js');
const { Fixture, tempDir } = require('../support/git.js');

const inFolder = (folder, names) => names.split(' ').map((name) => `${folder}/${name}`);
const STATE = [
  'ORIG_HEAD',
  'SQUASH_MSG',
  ...inFolder('rebase-merge', 'head-name onto orig-head done git-rebase-todo msgnum end amend'),
  ...inFolder('rebase-merge', 'stopped-sha message author-script current-fixups message-squash'),
  ...inFolder('rebase-merge', 'rewritten-list rewritten-pending autostash'),
  ...inFolder('sequencer', 'head todo abort-safety'),
  ...inFolder('rebase-apply', 'next last final-commit abort-safety threeway applying'),
];

/** `topic` has A, B, F and D, and `main` has M. Only F and M conflict. It ends on `topic`. */
function diverged(...flags) {
  const fixture = Fixture.init(...flags);
  fixture.commit({ f: 'base\n', other: 'other\n' }, 'Base');
  fixture.git('branch', 'topic');
  fixture.commit({ u: 'u\n' }, 'U');
  fixture.git('branch', 'calm');
  fixture.commit({ f: 'main\n' }, 'M');
  fixture.git('switch', '-q', 'topic');
  fixture.commit({ a: 'a\n' }, 'A\n\nBody of A');
  fixture.commit({ 'dir/b': 'b\n' }, 'B\n\nReviewed-by: Someone <s@example.com>');
  fixture.commit({ f: 'topic\n' }, 'F');
  fixture.commit({ d: 'd\n' }, 'D');
  return fixture;
}

function stateOf(fixture) {
  const all = snapshot(fixture, STATE);
  const state = Object.fromEntries(all.state.filter(([, text]) => text));
  // git marks commits that change nothing, with a comment.
  for (const name of inFolder('rebase-merge', 'done git-rebase-todo')) {
    state[name] &&= state[name].replaceAll(' # empty\n', '\n');
  }
  // git leaves these behind when they mean nothing any more.
  if (state['rebase-merge/onto']) delete state.SQUASH_MSG;
  const marks = [
    ...(state['rebase-merge/stopped-sha'] ? ['REBASE_HEAD'] : []),
    ...(all.status.some((line) => /^u/.test(line)) && !state['rebase-apply/next']
      ? ['AUTO_MERGE']
      : []),
  ];
  return { ...all, state, marks: marks.map((name) => fixture.git('rev-parse', name)) };
}

/** For git's editor: the steps as a to-do list, and their messages in turn. */
function editorsFor(steps) {
  const folder = tempDir();
  const lines = steps.map(({ action, commit = '' }) => `${action} ${commit}\n`);
  fs.writeFileSync(`${folder}/todo`, lines.join(''));
  const messages = steps.flatMap(({ message }) => message ?? []);
  messages.forEach((message, at) => fs.writeFileSync(`${folder}/message${at}`, message));
  const next = `for m in ${folder}/message*; do test -f $m && mv $m "$1"; break; done; :`;
  // Through git, which gives each line its subject.
  const script = `while read a c; do echo $a $(test -z $c || git log -1 --format='%H # %s' $c); done`;
  return {
    GIT_SEQUENCE_EDITOR: `f() { ${script} <${folder}/todo >"$1"; }; f`,
    GIT_EDITOR: `f() { ${next}; }; f`,
  };
}

class Twins {
  constructor(fixture) {
    this.ours = fixture.twin();
    this.theirs = fixture.twin();
    this.both((twin) => twin.attempt(['update-index', '--refresh']));
  }

  both(action) {
    [this.ours, this.theirs].forEach(action);
    return this;
  }

  /** Resolves the conflict in `f`. */
  resolve(content = 'resolved\n') {
    return this.both((twin) => twin.write({ f: content }).git('add', 'f'));
  }

  /** Runs git on one twin, and on the other `action`, or with null git too. They must end alike. */
  async step(args, action, { env, input, open } = {}) {
    this.both((twin) => (twin.clock += 60));
    useClockOf(this.ours);
    const run = (twin) => twin.attempt(args, { input, env: { GIT_EDITOR: 'true', ...env } });
    const result = await (action ? action(await this.ours.open(open)) : run(this.ours));
    run(this.theirs);
    expect(stateOf(this.ours)).toEqual(stateOf(this.theirs));
    if (result?.head) expect(result.head).toBe(this.ours.git('rev-parse', 'HEAD'));
    return result;
  }
}

module.exports = { diverged, editorsFor, stateOf, Twins };
