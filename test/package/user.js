// A user's project: an empty folder into which craggy is installed.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { root } = require('../../deps/sources.js');
const manifest = require('../../package.json');
const { run } = require('../../script/run.js');

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-package-')));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

const newFolder = () => fs.mkdtempSync(path.join(scratch, 'user-'));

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
import { Repository, Tree, type Commit, type GitError, type GitErrorCode } from 'craggy';
export const codeOf = (error: GitError): GitErrorCode => error.code;
export const isOwn = (error: GitError): boolean => error.code === 'ANY_OTHER';
export const listed: Extract<GitErrorCode, 'GIT_ELOCKED'> = 'GIT_ELOCKED';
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

/** Gives the project's folder. */
function install(source, flags) {
  const cwd = newFolder();
  const files = {
    'package.json': '{ "type": "commonjs" }',
    'both.mjs': BOTH_WAYS,
    'a.cts': TYPED,
    'b.mts': TYPED,
  };
  for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, file), text);
  for (const file of ['examples/tour.js', 'test/package/smoke.js']) {
    fs.copyFileSync(path.join(root, file), path.join(cwd, path.basename(file)));
  }
  const types = `@types/node@${manifest.devDependencies['@types/node']}`;
  const quickly = ['--no-audit', '--no-fund', '--prefer-offline'];
  run('npm', ['install', ...quickly, ...flags, source, types], { cwd, quiet: true });
  return cwd;
}

/** Tries the example, both kinds of import, and the types. */
function tryAsLibrary(cwd) {
  run('node', ['tour.js', root], { cwd, quiet: true });
  run('node', ['both.mjs', root], { cwd });
  const strictly = ['--noEmit', '--strict', '--module', 'node16'];
  run('tsc', [...strictly, 'a.cts', 'b.mts'], { cwd });
}

/** Runs a command that starts smoke.js, and gives what that says of the libgit2 it used. */
function smoke(name, cwd, [program, ...args]) {
  const env = { DENO_DIR: path.join(scratch, 'deno'), DENO_NO_UPDATE_CHECK: '1' };
  const printed = run(program, args, { cwd, env, quiet: true });
  assert.ok(printed, `${name} ended before the smoke suite did`);
  const used = JSON.parse(printed);
  console.log(`  ${name}: passed on ${used.runtime}, libgit2 ${used.libgit2}`);
  return used;
}

module.exports = { install, newFolder, smoke, tryAsLibrary };
