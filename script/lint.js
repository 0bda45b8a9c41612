// Runs every linter: on all files, or on those named. With --fix it formats and updates api/.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const { filesBelow, root, sources } = require('../deps/sources.js');
const { languageFlags } = require('../test/fuzz/build.js');
const { floorFaults } = require('./floors.js');
const { straySystemUses } = require('./system-headers.js');

const NODE_API = '-isystemnode_modules/node-api-headers/include';
const FUSE = '-isystem/usr/include/fuse3';

process.chdir(root);
const fix = process.argv.includes('--fix');
const named = process.argv.slice(2).filter((argument) => argument !== '--fix');
const everything = named.length === 0;
const expand = (name) =>
  fs.statSync(name).isDirectory() ? filesBelow(name.replace(/\/$/, '')) : name;
const files = (everything ? ['binding', 'deps', 'script', 'test'] : named).flatMap(expand);
const cpp = files.filter((file) => /\.(cc|h)$/.test(file));
const scripts = everything ? ['.'] : files.filter((file) => /\.(m?js|ts)$/.test(file));
const failed = [];

function tidySteps() {
  const holds = (unit, file) => unit === file || fs.readFileSync(unit, 'utf8').includes(file);
  // The units that hold those files, largest first so that the cores finish together.
  return sources()
    .filter((unit) => cpp.some((file) => holds(unit, file)))
    .concat(cpp.filter((file) => /^test\/.*\.cc$/.test(file)))
    .sort((a, b) => fs.statSync(b).size - fs.statSync(a).size)
    .map((file) => {
      // The fuzz targets are not in CMake's build, so this is also what keeps them compiling.
      const flags = file.startsWith('test/')
        ? ['--', ...languageFlags(), NODE_API, FUSE]
        : ['-p', 'build'];
      const args = ['--quiet', '--extra-arg=-Wno-unknown-warning-option', file, ...flags];
      return [`clang-tidy (${file})`, 'clang-tidy', args];
    });
}

/** Each step is a name, a program and its arguments. The set-up has already run tsc. */
function steps() {
  const prettier = [fix ? '--write' : '--check', '--log-level=warn', '--ignore-unknown'];
  const clangFormat = fix ? ['-i'] : ['--dry-run', '-Werror'];
  return [
    !fix && scripts.length > 0 && ['ESLint', 'eslint', ['--max-warnings=0', ...scripts]],
    ['Prettier', 'prettier', [...prettier, ...(everything ? ['.'] : files)]],
    cpp.length > 0 && ['clang-format', 'clang-format', [...clangFormat, ...cpp]],
    everything && ['API report', 'node', ['script/api-report.js', ...(fix ? ['--update'] : [])]],
    ...(fix ? [] : tidySteps()),
  ].filter(Boolean);
}

async function work(queue) {
  while (queue.length > 0) {
    const [name, program, args] = queue.shift();
    await new Promise((resolve) => {
      execFile(program, args, { maxBuffer: Infinity }, (error, output, errors) => {
        console.log(`> ${name}`);
        if (error) {
          console.log(output + errors || error.message);
          failed.push(name);
        }
        resolve();
      });
    });
  }
}

async function main() {
  const queue = steps();
  await Promise.all(Array.from({ length: os.availableParallelism() }, () => work(queue)));
  if (!fix) failed.push(...floorFaults());
  if (!fix) failed.push(...straySystemUses().map((use) => `outside platform/ (${use})`));
  if (failed.length > 0) console.error(`Failed: ${failed.join(', ')}`);
  process.exitCode = failed.length > 0 ? 1 : 0;
}

main();
