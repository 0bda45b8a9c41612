// Every public method of the real gem must have a counterpart, by the rules of docs/rugged.md.
const fs = require('node:fs');
const path = require('node:path');
const { inspect } = require('node:util');
const craggy = require('craggy');
const { ruby } = require('./support/differential.js');
const { sampleRepository } = require('./support/sample.js');

/** These only serve Ruby: its blocks, its garbage collector, and a helper that it leaves public. */
const IDIOMS = /^(Credentials::\w+ call|Patch owner=|Repository::Attributes \.parse_opts)$/;

const REFLECT = `
  below = ->(owner) {
    owner.constants(false).map { |name| owner.const_get(name) }.grep(Module)
         .reject { |inner| inner <= Exception }.flat_map { |inner| [inner, *below[inner]] }
  }
  [Rugged, *below[Rugged]].uniq.flat_map { |owner|
    names = owner.singleton_methods(false).map { |name| ".#{name}" } + owner.public_instance_methods(false)
    names.map { |name| "#{owner.name.delete_prefix('Rugged::')} #{name}" }
  }`;

/** From a name in the page's table to the names beside it. */
function readTable() {
  const page = fs.readFileSync(path.join(__dirname, '../../docs/rugged.md'), 'utf8');
  const quoted = (text) => Array.from(text.matchAll(/`([^`]+)`/g), (match) => match[1]);
  const rows = Array.from(page.matchAll(/^\| (`.*?) +\| (.*?) +\|$/gm));
  return new Map(rows.flatMap((row) => quoted(row[1]).map((name) => [name, quoted(row[2])])));
}

function namesByRule(name) {
  const fixed = { each: ['for of', 'for await'], new: ['new', 'open', 'create'] }[name];
  if (fixed) return fixed;
  if (name === 'inspect') return ['util.inspect'];
  const stem = name.replace(/[?!=]$/, '');
  const spellings = {
    '?': [stem, `is_${stem}`, `has_${stem}`],
    '=': [`set_${stem}`],
  }[name.at(-1)] ?? [
    stem,
    `is_${stem}`,
    ...['s', 'es'].map((end) => stem.replace(/^each_(.*)/, `$1${end}`)),
  ];
  return spellings.map((words) => words.replace(/_(.)/g, (all, letter) => letter.toUpperCase()));
}

/** An instance for each of Rugged's classes, since fields are not on a prototype. */
async function instances() {
  const repo = await sampleRepository().open();
  const commit = await repo.revParse('main^');
  const blob = await repo.blobAt('main', 'a.txt');
  const diff = await commit.diff();
  const [patch] = await diff.patches().toArray();
  const tag = await repo.tags.get('v1');
  return {
    Blame: await repo.blame('a.txt'),
    Blob: blob,
    'Blob::HashSignature': await blob.hashsig(),
    Branch: await repo.branches.get('main'),
    BranchCollection: repo.branches,
    Commit: commit,
    Config: repo.config,
    Diff: diff,
    'Diff::Delta': patch.delta,
    'Diff::Hunk': patch.hunks[0],
    'Diff::Line': patch.hunks[0].lines[0],
    Index: await repo.index(),
    Object: commit,
    OdbObject: await commit.readRaw(),
    Patch: patch,
    Rebase: await craggy.Rebase.create(repo, 'topic', 'v1', { inmemory: true }),
    Reference: await repo.head(),
    ReferenceCollection: repo.references,
    Remote: await repo.remotes.get('origin'),
    RemoteCollection: repo.remotes,
    Repository: repo,
    'Repository::Attributes': await repo.attributes('a.txt'),
    Submodule: await repo.submodules.setupAdd('/elsewhere', 'sub'),
    SubmoduleCollection: repo.submodules,
    Tag: tag,
    'Tag::Annotation': await tag.annotation(),
    TagCollection: repo.tags,
    Tree: await commit.tree(),
    'Tree::Builder': new craggy.Tree.Builder(repo),
    Walker: repo.walk(),
  };
}

const SYMBOLS = {
  'for of': Symbol.iterator,
  'for await': Symbol.asyncIterator,
  'util.inspect': inspect.custom,
};

function exists(owner, instance, name) {
  const statics = { Rugged: craggy, Settings: craggy.Settings }[owner] ?? instance?.constructor;
  const has = (target, key) => key in Object(target) && target[key] !== Object.prototype[key];
  if (name === 'new') return [...Object.values(craggy), craggy.Tree.Builder].includes(statics);
  if (Object.hasOwn(SYMBOLS, name)) return has(instance, SYMBOLS[name]);
  const [holder, member] = name.split('.');
  if (member === undefined) return has(instance, name);
  return has(holder === '' ? statics : craggy[holder], member);
}

test('docs/rugged.md leads to a counterpart for every method of the gem', async () => {
  const methods = await ruby(REFLECT);
  const table = readTable();
  const samples = await instances();
  expect(methods.length).toBeGreaterThan(400);
  const missing = methods.filter((method) => {
    const [, owner, dot, name] = /(\S+) (\.?)(.+)/.exec(method);
    const listed = table.get(name) ?? table.get(`${owner}#${name}`) ?? [];
    const isThere = (ours) =>
      exists(owner, samples[owner], /^new$|\./.test(ours) ? ours : dot + ours);
    return !IDIOMS.test(method) && ![...namesByRule(name), ...listed].some(isThere);
  });
  expect(missing).toEqual([]);
});
