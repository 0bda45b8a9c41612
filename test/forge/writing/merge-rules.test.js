// Seeded merges among names that clash, beside git merge-tree. MERGE_SEED and MERGE_RUNS vary them.
const { createHash } = require('node:crypto');
const fc = require('fast-check');
const { mergeBranch } = require('craggy/forge');
const { Fixture } = require('../../support/git.js');
const { textOf } = require('./support.js');

const SAMPLE = {
  seed: Number(process.env.MERGE_SEED ?? 1),
  numRuns: Number(process.env.MERGE_RUNS ?? 600),
};
// A folder's entries sort after `a-b` and `a.txt`, and before `a0`.
const PATHS = ['a', 'a-b', 'a.txt', 'a/x', 'a/x.c', 'a/x/z', 'a/y', 'a0', 'b', 'b/x', 'c/d/e'];
const KINDS = ['add', 'add', 'delete', 'edit', 'edit', 'edit', 'move', 'move', 'chmod', 'link'];

const change = (kinds) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    path: fc.constantFrom(...PATHS),
    which: fc.nat(9),
    line: fc.constantFrom(0, 5, 10, 15),
  });
const changes = (kinds, minLength) => fc.array(change(kinds), { minLength, maxLength: 4 });

/** Files by path, after these changes by the commit `name`. */
function changed(start, name, list) {
  const files = structuredClone(start);
  const put = (path, file) => {
    for (const other of Object.keys(files)) {
      if (other.startsWith(`${path}/`) || path.startsWith(`${other}/`)) delete files[other];
    }
    files[path] = file;
  };
  for (const [at, { kind, path, which, line }] of list.entries()) {
    const old = Object.keys(files)[which % Object.keys(files).length];
    const file = files[old];
    if (kind === 'add' || !file) {
      put(path, { mode: 100644, id: `${name} ${at}`, lines: {} });
      continue;
    }
    if (kind === 'delete' || kind === 'move') delete files[old];
    if (kind === 'move') put(path, file);
    if (kind === 'edit') file.lines[line] = name;
    if (kind === 'chmod') file.mode = 100755;
    if (kind === 'link') file.mode = 120000;
  }
  return files;
}

function commitOf(name, files, [from, merge] = []) {
  const entries = Object.entries(files).map(([path, { mode, id, lines }]) => {
    const text = textOf(createHash('md5').update(id).digest('hex'), lines);
    return `M ${mode} inline ${path}\ndata <<.\n${text}.\n`;
  });
  return (
    `commit refs/heads/${name}\ncommitter A <a@example.com> 1 +0000\ndata <<.\n${name}\n.\n` +
    (from ? `from refs/heads/${from}\n` : '') +
    (merge ? `merge refs/heads/${merge}\n` : '') +
    `deleteall\n${entries.join('')}`
  );
}

/** Each history is a stream for fast-import that makes `oursN` and `theirsN`. */
async function expectMergesOfGit(histories) {
  const fixture = Fixture.init('--bare');
  fixture.raw(['fast-import', '--quiet'], { input: histories.join('') });
  const input = histories.map((_, at) => `ours${at} theirs${at}\n`).join('');
  const flags = ['--stdin', '--name-only', '--no-messages'];
  const output = fixture.raw(['merge-tree', ...flags], {
    input,
  });
  const byGit = [...output.toString().matchAll(/([01])\0([\da-f]{40})\0((?:[^\0]+\0)*)/g)];
  expect(byGit).toHaveLength(histories.length);
  const repo = await fixture.open();
  const differences = [];
  for (const [at, [, isClean, tree, paths]] of byGit.entries()) {
    const options = { branch: `ours${at}`, source: `theirs${at}`, dryRun: true };
    const { treeId, conflicts } = await mergeBranch(repo, options);
    // git moves a file that is in the way to `PATH~BRANCH`.
    const names = new Set(paths.replace(/~\w+/g, '').split('\0').slice(0, -1));
    const wanted = isClean === '1' ? tree : [...names].sort().join();
    const found = treeId ?? conflicts.map(({ path }) => path).join();
    if (found !== wanted) differences.push({ at, found, wanted });
  }
  expect(differences).toEqual([]);
  expect(new Set(byGit.map(([, isClean]) => isClean)).size).toBe(2);
}

test('renames, links, and files in the place of folders merge as in git', async () => {
  const cases = fc.sample(
    fc.tuple(changes(['add'], 3), changes(KINDS, 1), changes(KINDS, 1)),
    SAMPLE,
  );
  await expectMergesOfGit(
    cases.map(([first, ours, theirs], at) => {
      const base = changed({}, 'base', first);
      return (
        commitOf(`base${at}`, base) +
        commitOf(`ours${at}`, changed(base, 'ours', ours), [`base${at}`]) +
        commitOf(`theirs${at}`, changed(base, 'theirs', theirs), [`base${at}`])
      );
    }),
  );
});

test('so do histories with two merge bases, which may be in conflict', async () => {
  const some = changes(['edit', 'edit', 'edit', 'delete', 'chmod'], 1);
  const cases = fc.sample(fc.tuple(changes(['add'], 4), some, some, some, fc.boolean()), {
    ...SAMPLE,
    numRuns: SAMPLE.numRuns >> 2,
  });
  await expectMergesOfGit(
    cases.map(([first, one, two, last, agrees], at) => {
      const base = changed({}, 'base', first);
      const [left, right] = [changed(base, 'left', one), changed(base, 'right', two)];
      const parents = [`left${at}`, `right${at}`];
      return (
        commitOf(`base${at}`, base) +
        commitOf(parents[0], left, [`base${at}`]) +
        commitOf(parents[1], right, [`base${at}`]) +
        commitOf(`ours${at}`, changed(left, 'ours', last), parents) +
        commitOf(`theirs${at}`, agrees ? changed(left, 'right', two) : right, parents.toReversed())
      );
    }),
  );
});
