// Runs the smoke suite on every runtime of runtimes.json, and bundled.
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../../deps/sources.js');
const { run } = require('../../script/run.js');
const { newFolder, smoke } = require('./user.js');

const folder = path.join(root, 'build/runtimes');
const installed = (file) => path.join(folder, 'node_modules', file);

function installRuntimes() {
  fs.mkdirSync(folder, { recursive: true });
  fs.copyFileSync(path.join(__dirname, 'runtimes.json'), path.join(folder, 'package.json'));
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline'];
  run('npm', ['install', ...flags, '--no-bin-links'], { cwd: folder, quiet: true });
}

function tryBundles(project) {
  const { buildSync } = require(installed('esbuild'));
  const bundle = (outfile, options) => {
    const entryPoints = [path.join(project, 'smoke.js')];
    buildSync({ entryPoints, outfile, bundle: true, platform: 'node', ...options });
    return ['node', outfile];
  };
  const inside = (name) => path.join(project, 'out', name);
  const external = ['*.node'];
  smoke('esbuild, craggy external', project, bundle(inside('a.js'), { external: ['craggy'] }));
  smoke('esbuild, the addon external', project, bundle(inside('b.js'), { external }));

  const js =
    "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  const alone = newFolder();
  const prebuilds = path.join(project, 'node_modules/craggy-linux-x64-glibc/prebuilds');
  fs.cpSync(prebuilds, path.join(alone, 'prebuilds'), { recursive: true });
  const asModule = bundle(path.join(alone, 'c.mjs'), { external, format: 'esm', banner: { js } });
  smoke('esbuild, a module beside prebuilds/', alone, asModule);
}

function tryRuntimes(project) {
  installRuntimes();
  const commands = {
    'Node 20': ['node20/bin/node'],
    'Node 22': ['node22/bin/node'],
    'Node 24': ['node24/bin/node'],
    Bun: ['@oven/bun-linux-x64/bin/bun'],
    Deno: ['@deno/linux-x64-glibc/deno', 'run', '--allow-all'],
  };
  for (const [name, [program, ...args]] of Object.entries(commands)) {
    fs.chmodSync(installed(program), 0o755);
    smoke(name, project, [installed(program), ...args, 'smoke.js']);
  }
  tryBundles(project);
}

function tryPnpm(registry) {
  const cwd = newFolder();
  fs.writeFileSync(path.join(cwd, 'package.json'), '{}');
  fs.copyFileSync(path.join(__dirname, 'smoke.js'), path.join(cwd, 'smoke.js'));
  const apart = [
    `--store-dir=${newFolder()}`,
    `--config.cache-dir=${newFolder()}`,
    '--config.update-notifier=false',
  ];
  run('node', [installed('pnpm/bin/pnpm.cjs'), 'add', registry, ...apart, 'craggy'], {
    cwd,
    quiet: true,
  });
  smoke('installed by pnpm', cwd, ['node', 'smoke.js']);
}

module.exports = { tryPnpm, tryRuntimes };
