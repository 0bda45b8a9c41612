// Makes a clone ready to run: system packages, npm packages, the addon and dist/.
// Each step is skipped when its inputs are as they were. Flags add groups of system packages.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const libgit2 = require('../deps/libgit2.js');
const { hasProgram, installCommand, installSteps } = require('../deps/packages.js');
const { filesBelow, root, sources } = require('../deps/sources.js');
const { debianMirror } = require('./debian.js');
const { installJudges } = require('./judges.js');
const { run } = require('./run.js');
const { chosenSanitizer } = require('./sanitizers.js');
const { missingPackages } = require('./system-packages.js');

process.chdir(root);
const groups = process.argv.slice(2).map((flag) => flag.replace(/^--/, ''));

const isWindows = process.platform === 'win32';
// CRAGGY_PREBUILD names an addon that is built.
const needsLibgit2 = !process.env.CRAGGY_PREBUILD;
const buildsLibgit2 =
  needsLibgit2 &&
  !libgit2.wantsSystems() &&
  process.platform === 'linux' &&
  debianMirror() !== null;

function stop(message) {
  console.error(message);
  process.exit(1);
}

function installSystemPackages() {
  const forLibgit2 = buildsLibgit2 ? 'libgit2Source' : 'systemLibgit2';
  const missing = missingPackages(needsLibgit2 ? [...groups, forLibgit2] : groups);
  if (missing.length > 0) {
    console.error(`Missing: ${missing.join(', ')}. Running: ${installCommand(missing)}`);
    const steps = installSteps(missing);
    if (steps.length === 0) stop('No known package manager: install them, then run this again.');
    if (!hasProgram(steps[0][0])) stop('There is no sudo: run that as root, then run this again.');
    for (const [program, ...args] of steps) {
      run(program, args, { env: { DEBIAN_FRONTEND: 'noninteractive' } });
    }
  }
}

/** Runs `action` unless the stamp file says that it last ran on the same inputs. */
function whenChanged(stamp, { files, facts = [] }, action) {
  const hash = createHash('sha256').update(JSON.stringify([files, facts]));
  for (const file of files) hash.update(fs.readFileSync(file));
  const digest = hash.digest('hex');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;
  fs.rmSync(stamp, { force: true });
  action();
  fs.mkdirSync(path.dirname(stamp), { recursive: true });
  fs.writeFileSync(stamp, digest);
}

function buildAddon() {
  const sanitizer = chosenSanitizer();
  const out = sanitizer ? `${sanitizer.folder}/build` : 'build';
  const flags = sanitizer ? [`--CDCRAGGY_SANITIZER_FLAGS=${sanitizer.flags.join(' ')}`] : [];
  const facts = [
    root,
    sources(),
    libgit2.installedVersion(),
    libgit2.buildFlags('--cflags'),
    ...flags,
  ];
  whenChanged(`${out}/.configured`, { files: ['CMakeLists.txt'], facts }, () => {
    fs.rmSync(`${out}/CMakeCache.txt`, { force: true });
    run('cmake-js', ['configure', '--out', out, ...flags], { quiet: true });
  });
  // clang-tidy only needs to know how each file is compiled.
  if (groups.includes('lint')) return;
  const files = [...filesBelow('binding'), ...filesBelow('deps'), 'CMakeLists.txt'];
  whenChanged(`${out}/Release/.stamp`, { files, facts }, () => {
    console.error(`Building the addon${sanitizer ? ` with the ${sanitizer.name} sanitizer` : ''}`);
    const parallel = String(os.availableParallelism());
    run('cmake-js', ['build', '--out', out, '--parallel', parallel, '--log-level', 'warn']);
  });
}

// Windows has no package manager to ask, and Git for Windows brings what the tests run.
if (!isWindows) installSystemPackages();
if (buildsLibgit2) {
  whenChanged(
    `${libgit2.OWN_PREFIX}/.stamp`,
    { files: ['script/libraries.js', 'script/library-sources.js'], facts: [root] },
    () => run(process.execPath, ['script/libraries.js']),
  );
}
const problem = needsLibgit2 && libgit2.buildProblem();
if (problem) stop(problem);
if (['test', 'fuzz', 'judge'].some((group) => groups.includes(group))) installJudges();
whenChanged('node_modules/.stamp', { files: ['package-lock.json'] }, () => {
  console.error('Installing npm packages');
  const install = ['npm', 'ci', '--ignore-scripts', '--include=dev'];
  const [program, ...args] = isWindows ? ['cmd', '/c', ...install] : install;
  run(program, args);
});
// The prebuilds have a script of their own.
if (!groups.includes('prebuild') && needsLibgit2) buildAddon();
whenChanged(
  'dist/.stamp',
  { files: [...filesBelow('lib'), 'tsconfig.json', 'package-lock.json', 'script/vendor-data.js'] },
  () => {
    console.error('Compiling TypeScript');
    fs.rmSync('dist', { recursive: true, force: true });
    run(process.execPath, ['node_modules/typescript/bin/tsc']);
    run(process.execPath, ['script/vendor.js']);
  },
);
