// Installs the tarball and a Git URL into empty folders, and uses craggy there as a user would.
const assert = require('node:assert');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const manifest = require('../package.json');
const { run } = require('./run.js');

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-package-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

// The addon is compiled twice with the same flags; the second time comes from the cache.
Object.assign(process.env, { CXX: `ccache ${process.env.CXX ?? 'c++'}`, CCACHE_NOHASHDIR: '1' });

const entries = Object.keys(manifest.exports)
  .filter((subpath) => manifest.exports[subpath].types)
  .map((subpath) => subpath.replace('.', manifest.name));

const BOTH_WAYS = `
import assert from 'node:assert';
import { createRequire } from 'node:module';
for (const entry of ${JSON.stringify(entries)}) {
  const imported = await import(entry);
  const required = createRequire(import.meta.url)(entry);
  for (const name of Object.keys(required)) assert.strictEqual(imported[name], required[name], name);
}
const { Repository } = await import('craggy');
assert.ok(await (await Repository.open(process.argv[2])).lastCommit());
`;

const TYPED = `
${entries.map((entry) => `import '${entry}';`).join('\n')}
import { Repository, Tree, type Commit } from 'craggy';
export async function newest(path: string): Promise<Commit[]> {
  const repo = await Repository.open(path);
  const builder: Tree.Builder = new Tree.Builder(repo);
  const object = await repo.lookup(await builder.write());
  if (object.type === 'tree') object.entries.length satisfies number;
  // @ts-expect-error: an unknown option
  repo.walk('HEAD', { max_count: 1 });
  return repo.walk('HEAD', { limit: 1 }).toArray();
}
`;

function tryInstall(name, source, flags) {
  console.log(`> installing from the ${name}`);
  const cwd = fs.mkdtempSync(path.join(scratch, 'user-'));
  const files = { 'package.json': '{}', 'both.mjs': BOTH_WAYS, 'a.cts': TYPED, 'b.mts': TYPED };
  for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, file), text);
  fs.copyFileSync(path.join(root, 'examples/tour.js'), path.join(cwd, 'tour.js'));
  const types = `@types/node@${manifest.devDependencies['@types/node']}`;
  run('npm', ['install', '--no-audit', '--no-fund', ...flags, source, types], { cwd, quiet: true });
  run('node', ['tour.js', root], { cwd, quiet: true });
  run('node', ['both.mjs', root], { cwd });
  run('tsc', ['--noEmit', '--strict', '--module', 'node16', '--types', 'node', 'a.cts', 'b.mts'], {
    cwd,
  });
  return path.join(cwd, 'node_modules/craggy');
}

console.log('> packing');
run('npm', ['pack', '--pack-destination', scratch], { cwd: root, quiet: true });
const tarball = path.join(scratch, `${manifest.name}-${manifest.version}.tgz`);
run('publint', ['run', '--strict', tarball]);
const installed = tryInstall('tarball', tarball, ['--ignore-scripts']);
assert.ok(!fs.existsSync(path.join(installed, 'build')), 'the tarball must run on its prebuild');
tryInstall('Git URL', `git+file://${root}`, []);
console.log('The tarball and the Git URL both install and run.');
