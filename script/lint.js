// Runs every linter: on all files, or on those named. With --fix it formats and updates api/.
const { execFile, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const { filesBelow, root, sources } = require('../deps/sources.js');
const { languageFlags } = require('../test/fuzz/build.js');
const { includeCycles } = require('./include-cycles.js');

process.chdir(root);
const fix = process.argv.includes('--fix');
const named = process.argv.slice(2).filter((argument) => argument !== '--fix');
const everything = named.length === 0;
const expand = (name) =>
  fs.statSync(name).isDirectory() ? filesBelow(name.replace(/\/$/, '')) : name;
const files = (everything ? ['binding', 'deps', 'test'] : named).flatMap(expand);
const cpp = files.filter((file) => /\.(cc|h)$/.test(file));
const scripts = everything ? ['.'] : files.filter((file) => /\.(m?js|ts)$/.test(file));
const failed = [];

function step(name, program, args) {
  console.log(`> ${name}`);
  if (spawnSync(program, args, { stdio: 'inherit' }).status !== 0) failed.push(name);
}

async function tidy(queue) {
  for (let file; (file = queue.shift());) {
    // The fuzz targets are not in CMake's build, so this is also what keeps them compiling.
    const flags = file.startsWith('test/') ? ['--', ...languageFlags()] : ['-p', 'build'];
    const args = ['--quiet', '--extra-arg=-Wno-unknown-warning-option', file, ...flags];
    await new Promise((resolve) => {
      execFile('clang-tidy', args, (error, output, errors) => {
        if (error) {
          console.log(output || errors);
          failed.push(`clang-tidy (${file})`);
        }
        resolve();
      });
    });
  }
}

async function main() {
  step('Prettier', 'prettier', [
    fix ? '--write' : '--check',
    '--log-level=warn',
    '--ignore-unknown',
    ...(everything ? ['.'] : files),
  ]);
  if (cpp.length > 0)
    step('clang-format', 'clang-format', [...(fix ? ['-i'] : ['--dry-run', '-Werror']), ...cpp]);
  if (everything)
    step('API report', 'node', ['script/api-report.js', ...(fix ? ['--update'] : [])]);
  if (!fix) {
    if (scripts.length > 0) step('ESLint', 'eslint', ['--max-warnings=0', ...scripts]);
    if (everything) step('tsc', 'tsc', ['--noEmit']);
    failed.push(...includeCycles().map((cycle) => `include cycle (${cycle})`));
    console.log('> clang-tidy');
    // The units that hold those files, largest first so that the cores finish together.
    const holds = (unit, file) => unit === file || fs.readFileSync(unit, 'utf8').includes(file);
    const queue = sources()
      .filter((unit) => cpp.some((file) => holds(unit, file)))
      .concat(cpp.filter((file) => /^test\/.*\.cc$/.test(file)))
      .sort((a, b) => fs.statSync(b).size - fs.statSync(a).size);
    await Promise.all(Array.from({ length: os.availableParallelism() }, () => tidy(queue)));
  }
  if (failed.length > 0) console.error(`Failed: ${failed.join(', ')}`);
  process.exitCode = failed.length > 0 ? 1 : 0;
}

main();
