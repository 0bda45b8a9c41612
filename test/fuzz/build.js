// Builds one program that holds every target, from the sources that the targets lead to.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { filesBelow, root, sourceFiles } = require('../../deps/sources.js');
const { run } = require('../../script/run.js');
const { clang } = require('../../script/system-packages.js');

const FOLDER = 'build/fuzz';
/** They need Node, or start programs. The harness and the targets stand in for them. */
const REPLACED =
  /runtime\/(call|environment|js|parallel)\.cc$|(filters\/program|posix\/process)\.cc$/;
/** Their headers are included for operations that no target calls. */
const UNCALLED =
  /(index|worktree)\/|merging\/applying\.cc$|history\/(commit_graph|reachability)\.cc$|ref_backend\.cc$/;

/** No header of their name leads to them. */
const HEADERLESS = ['binding/refs/files/files_store.cc'];

const libgit2 = (flag) =>
  run('node', ['deps/libgit2.js', flag], { quiet: true }).split(/\s+/).filter(Boolean);

/** What the compiler, and clang-tidy, need to read a target. */
const languageFlags = () => [
  '-std=c++20',
  ...['test/fuzz/stand-ins', 'test/fuzz', 'binding', 'deps'].map((folder) => `-I${folder}`),
  ...libgit2('--cflags'),
];

const ownSources = () => filesBelow('test/fuzz').filter((file) => file.endsWith('.cc'));

/** The source of each header that is reached, less those that a target itself includes. */
function neededSources() {
  const all = sourceFiles();
  const system = all.filter((file) => file.includes('/platform/') && !REPLACED.test(file));
  const reached = new Set([...ownSources(), ...system, ...HEADERLESS]);
  const included = new Set();
  for (const file of reached) {
    const text = fs.readFileSync(path.join(root, file), 'utf8');
    for (const [, name] of text.matchAll(/^#include "(\w+\/.*)"/gm)) {
      if (name.endsWith('.cc')) included.add(`binding/${name}`);
      reached.add(`binding/${name}`);
      // A header's source lies beside it or, if it has none there, in another folder.
      const source = name.replace(/\.h$/, '.cc');
      const sameName = all.filter((other) => path.basename(other) === path.basename(source));
      const own = sameName.find((other) => other === `binding/${source}`) ?? sameName[0];
      if (own && !REPLACED.test(own) && !UNCALLED.test(own)) reached.add(own);
    }
  }
  return all.filter((file) => reached.has(file) && !included.has(file));
}

/** One unit for each folder, as in the addon's own build. */
function writeUnits() {
  const units = new Map();
  for (const file of neededSources()) {
    const unit = `${FOLDER}/${path.dirname(file).replaceAll('/', '-')}.cc`;
    units.set(unit, `${units.get(unit) ?? ''}#include "../../${file}"\n`);
  }
  for (const [unit, text] of units) fs.writeFileSync(path.join(root, unit), text);
  return [...units.keys()];
}

/** Gives the program's path. */
async function build() {
  fs.mkdirSync(path.join(root, FOLDER), { recursive: true });
  const compiler = clang();
  const sanitizers = ['-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all'];
  const flags = [...languageFlags(), ...sanitizers, '-O1', '-gline-tables-only'];
  flags.push('-D_GLIBCXX_ASSERTIONS', '-ffunction-sections', '-fdata-sections');
  const objectOf = (source) => `${FOLDER}/${path.basename(source, '.cc')}.o`;
  const sources = [...writeUnits(), ...ownSources()];
  const queue = [...sources];
  const compileNext = async () => {
    for (let source; (source = queue.shift());) {
      const args = [compiler, ...flags, '-c', source, '-o', objectOf(source)];
      await promisify(execFile)('ccache', args, { cwd: root });
    }
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, compileNext));
  const program = path.join(root, FOLDER, 'fuzzer');
  const link = ['-Wl,--gc-sections,-z,start-stop-gc', ...libgit2('--libs'), '-o', program];
  run(compiler, [...sanitizers, ...sources.map(objectOf), ...link]);
  return program;
}

module.exports = { FOLDER, build, languageFlags };
