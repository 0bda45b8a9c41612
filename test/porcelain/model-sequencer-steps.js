// Rebases, picks and reverts for the model test. Where git takes turns, each goes on from the
// other's stops.
const { BRANCHES } = require('./model-steps.js');

const addAll = [['add', '--all'], (repo) => repo.add()];

function goingOn({ pick }, command, { status }) {
  const verbs = ['continue', 'continue', 'continue', 'skip', 'abort'];
  const needsAdding = status.some((line) => /^u|^[12] .[^.]/.test(line));
  const verb = pick(needsAdding ? ['add', 'add', 'add', ...verbs.slice(2)] : verbs);
  return verb === 'add' ? addAll : [[command, `--${verb}`], (repo) => repo[verb]()];
}

function starting({ pick }, { status }) {
  const branch = pick(BRANCHES);
  const onto = pick([...BRANCHES, 'origin/main']);
  const range = `origin/main..${branch}`;
  const any = [
    [['rebase', branch], (repo) => repo.rebase(branch)],
    [['rebase', '--autostash', branch], (repo) => repo.rebase(branch, { autostash: true })],
    [
      ['rebase', '--autostash', '--update-refs', '--onto', onto, 'origin/main'],
      (repo) => repo.rebase('origin/main', { onto, autostash: true, updateRefs: true }),
    ],
    [['cherry-pick', '-x', branch], (repo) => repo.pick(branch, { recordOrigin: true })],
    [['revert', '--no-edit', branch], (repo) => repo.revert(branch)],
  ];
  // With local changes git begins a series and fails in it, where craggy changes nothing.
  if (status.some((line) => !line.startsWith('#'))) return pick(any);
  return pick([
    ...any,
    [['cherry-pick', range], (repo) => repo.pick(range)],
    [['cherry-pick', branch, onto], (repo) => repo.pick([branch, onto])],
    [['revert', '--no-edit', branch, onto], (repo) => repo.revert([branch, onto])],
  ]);
}

/** Null leaves the step to the other commands. */
function sequencerCommandFor(random, expected, { takesSequences }) {
  if (!takesSequences) return null;
  const files = Object.fromEntries(expected.state);
  const list = files['sequencer/todo'] ?? '';
  if (files['rebase-merge/onto']) return goingOn(random, 'rebase', expected);
  if (files.CHERRY_PICK_HEAD || list.startsWith('pick')) {
    return goingOn(random, 'cherry-pick', expected);
  }
  if (files.REVERT_HEAD || list.startsWith('revert')) return goingOn(random, 'revert', expected);
  const isBusy = files.MERGE_HEAD || expected.status.some((line) => line.startsWith('u'));
  return isBusy || random.below(2) === 0 ? null : starting(random, expected);
}

/** git goes as far as it can. craggy looks at the whole list and its result, so they part. */
function isBlockedMidway([name, flag], failure, stderr) {
  if (!/^(rebase|cherry-pick|revert)$/.test(name) && flag !== '--rebase') return false;
  if (failure !== '' && stderr.includes('were already present')) return true;
  return failure.includes('is a merge') || stderr.includes('would be overwritten');
}

module.exports = { isBlockedMidway, sequencerCommandFor };
