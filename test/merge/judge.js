// A merge in memory, as craggy and as `git merge-tree` give it: the tree, the stages, the messages.
const { execFileSync } = require('node:child_process');
const { handleOf } = require('../../dist/native/owners.js');

/** Reads the output of `git merge-tree --stdin --messages`. */
function* parseMerges(output) {
  let at = 0;
  const next = () => output.toString('utf8', at, (at = output.indexOf(0, at) + 1) - 1);
  while (at < output.length) {
    const merge = { isClean: next() === '1', tree: next(), stages: [], messages: [] };
    for (let line; (line = next()) !== '';) merge.stages.push(line);
    for (let count; (count = next()) !== '';) {
      for (let skipped = 0; skipped <= Number(count); skipped++) next();
      merge.messages.push(next().replace(/\n$/, ''));
    }
    yield merge;
  }
}

/** One process merges all the pairs. */
function mergesByGit(path, pairs, flags = []) {
  const args = ['merge-tree', '--stdin', '--messages', '--allow-unrelated-histories', ...flags];
  const input = pairs.map((pair) => `${pair.join(' ')}\n`).join('');
  const output = execFileSync('git', args, { cwd: path, input, maxBuffer: 2 ** 30, stdio: 'pipe' });
  return [...parseMerges(output)];
}

const stagesOf = (conflicts) =>
  conflicts.flatMap(({ path, ancestor, ours, theirs }) =>
    [ancestor, ours, theirs].flatMap((side, at) =>
      side ? `${side.mode.toString(8)} ${side.oid} ${at + 1}\t${path}` : [],
    ),
  );

async function mergeByCraggy(repo, ours, theirs, options = {}) {
  const messages = [];
  const onMessage = (message) => messages.push(message);
  const index = await repo.mergeCommits(ours, theirs, { ...options, onMessage });
  const stages = stagesOf(await index.conflicts());
  if (!messages.some((message) => message.startsWith('CONFLICT')) && stages.length === 0) {
    return { isClean: true, tree: await index.writeTree(repo), stages, messages };
  }
  // Only a work tree shows the tree with the markers, so this asks for it below the public call.
  const native = { ...options, subtree: options.subtree === true ? '' : options.subtree };
  const merged = await handleOf(repo).call('mergeCommits', ours, theirs, {
    ...native,
    failOnConflict: true,
  });
  return { isClean: !merged.hasConflict, tree: merged.oid, stages, messages };
}

module.exports = { mergeByCraggy, mergesByGit, parseMerges };
