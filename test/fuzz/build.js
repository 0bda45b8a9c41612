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
/** They need Node, or start programs. stand-ins/ and the targets have what is needed of them. */
const REPLACED =
  /addon\.cc$|runtime\/(call|entry|environment|js|js_handles|parallel)\.cc$|(posix\/process|ref_backend)\.cc$/;

const libgit2 = (flag) =>
  run('node', ['deps/libgit2.js', flag], { quiet: true }).split(/\s+/).filter(Boolean);

/** What the compiler, and clang-tidy, need to read a target. */
const languageFlags = () => [
  '-std=c++20',
  ...['test/fuzz/stand-ins', 'test/fuzz', 'binding', 'deps'].map((folder) => `-I${folder}`),
  ...libgit2('--cflags'),
];

const ownSources = () => filesBelow('test/fuzz').filter((file) => file.endsWith('.cc'));

/** All but those that a target itself includes. The linker drops what no target calls. */
function neededSources() {
  const own = ownSources().map((file) => fs.readFileSync(path.join(root, file), 'utf8'));
  const isIncluded = (file) =>
    own.some((text) => text.includes(`"${file.slice('binding/'.length)}"`));
  return sourceFiles().filter((file) => !REPLACED.test(file) && !isIncluded(file));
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
