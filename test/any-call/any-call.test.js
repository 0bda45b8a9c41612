// Calls every public method with plausible and with spoiled arguments, amid aborts, closes and
// garbage collection. CRAGGY_SEED and CRAGGY_RUNS explore further, and CRAGGY_VERBOSE prints counts.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const manifest = require('../../package.json');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers/http.js');

const firstSeed = Number(process.env.CRAGGY_SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.CRAGGY_RUNS ?? 1) }, (_, n) => firstSeed + n);
const LONGEST_RUN_MS = 600_000 * seeds.length;

let sandbox, server, surface;
beforeAll(async () => {
  sandbox = tempDir();
  server = await startHttp({ root: sandbox });
  surface = JSON.parse(await runNode([require.resolve('./surface.js')]));
});
afterAll(() => server.close());

async function runNode(args, env = process.env) {
  const options = { env, maxBuffer: Infinity, timeout: LONGEST_RUN_MS, killSignal: 'SIGKILL' };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, options);
  expect(stderr).toBe('');
  return stdout;
}

/** Repositories in which most calls make sense. Gives an id of each type. */
function buildWorld(world, url) {
  const init = (name) => {
    fs.mkdirSync(`${world}/${name}`, { recursive: true });
    const fixture = new Fixture(`${world}/${name}`);
    fixture.git('init', '-q', '--template=');
    return fixture;
  };
  // A search for a repository ends here, even if the temporary folder is inside another.
  init('.').write({ 'home/.gitconfig': fs.readFileSync(`${process.env.HOME}/.gitconfig`) });
  init('module').commit({ m: 'm\n' });
  const main = init('main');
  const lines = Array.from({ length: 30 }, (_, n) => `line ${n}\n`).join('');
  main.git('config', 'user.name', 'Test User');
  main.git('config', 'user.email', 'user@example.com');
  main.git('submodule', '-q', 'add', `${world}/module`, 'sub');
  main.commit({ 'a.txt': lines, 'd/b.txt': 'b\n', 'clash.txt': 'base\n', 'notes.txt': lines });
  for (const [branch, files] of [
    ['topic', { 'd/b.txt': 'topic\n' }],
    ['clash', { 'clash.txt': 'theirs\n' }],
  ]) {
    main.git('switch', '-q', '-c', branch, 'main');
    main.commit(files);
  }
  main.git('switch', '-q', 'main');
  main.git('branch', 'spare');
  main.git('tag', '-a', '-m', 'One', 'v1');
  main.git('gc', '-q');
  main.commit({ 'a.txt': `${lines}more\n`, 'clash.txt': 'ours\n' });
  main.git('tag', 'light');
  main.git('notes', 'add', '-m', 'Note');
  for (const name of ['origin.git', 'bare.git']) {
    main.git('clone', '-q', '--bare', '--template=', '.', `../${name}`);
  }
  main.git('bundle', 'create', '-q', '../all.bundle', '--all');
  main.git('remote', 'add', '-f', 'origin', `${world}/origin.git`);
  main.git('remote', 'set-url', 'origin', url);
  main.git('remote', 'add', 'nearby', `${world}/bare.git`);
  main.git('branch', '-u', 'origin/main');
  main.git('worktree', 'add', '-q', '--detach', '../linked');
  main.write({ 'a.txt': `stashed\n${lines}more\n` }).git('stash');
  main.write({ 'notes.txt': `changed\n${lines}`, 'new.txt': 'new\n' });
  const [commit, tree, blob, tag] = main.lines('rev-parse', '@', '@^{tree}', '@:a.txt', 'v1');
  return { commit, tree, blob, tag };
}

test('the declarations name all that is exported', () => {
  const declared = new Set(surface.exported.map(([module, name]) => require(module)[name]));
  const present = Object.keys(manifest.exports)
    .filter((subpath) => manifest.exports[subpath].types)
    .map((subpath) => subpath.replace('.', manifest.name))
    .flatMap((module) => Object.entries(require(module)).map((entry) => [module, ...entry]));
  expect(present.filter(([, , value]) => !declared.has(value))).toEqual([]);
});

test(
  'every call settles, with a result or a clear error',
  async () => {
    const world = `${sandbox}/margin/world`;
    const url = server.url(`${world}/origin.git`);
    const [template, log] = [`${sandbox}/template`, `${sandbox}/log`];
    const setting = { world, url, template, log, seeds, surface: `${sandbox}/surface.json` };
    setting.oids = buildWorld(world, url);
    fs.renameSync(world, template);
    fs.writeFileSync(setting.surface, JSON.stringify(surface));
    // With no PATH to speak of, nothing can start ssh, gpg or a helper.
    const HOME = `${world}/home`;
    const { CRAGGY_PREBUILD, LIBC } = process.env;
    const addon = { CRAGGY_PREBUILD, LIBC };
    const env = { HOME, PATH: HOME, TMPDIR: sandbox, GIT_CONFIG_NOSYSTEM: '1', ...addon };
    const flags = ['--expose-gc', require.resolve('./caller.js'), JSON.stringify(setting)];
    const output = await runNode(flags, env).catch((error) => {
      const lines = fs.readFileSync(log, 'utf8').split('\n');
      const last = [lines.findLast((line) => line.startsWith('seed')), ...lines.slice(-25)];
      throw new Error(`${error.signal ?? ''} ${error.stderr ?? error}\n${last.join('\n')}`);
    });
    if (process.env.CRAGGY_VERBOSE) console.log(output);
    const report = JSON.parse(output);
    expect(report).toMatchObject({ notCalled: [] });
    expect(report.problems).toEqual({});
    // Else the words no longer fit the methods, and only the checks of arguments are tested.
    expect(report.neverSucceeded.length).toBeLessThan(report.methods * 0.2);
    expect(report.reachedNativeCode).toBeGreaterThan(report.methods * 0.4);
  },
  LONGEST_RUN_MS + 60_000,
);
