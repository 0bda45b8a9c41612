const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const { Credentials, Repository } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const { clone, gitClone, rejection, serve, stateOf } = require('./support.js');

/** A repository with `inner` as a submodule, from this URL. */
function around(inner, url) {
  const outer = Fixture.init();
  outer.git('submodule', '-q', 'add', inner.dir, 'inner');
  outer.git('config', '-f', '.gitmodules', 'submodule.inner.url', url);
  outer.commit({ 'outer.txt': 'outer\n' });
  return outer;
}

const beside = ({ dir }) => `../${dir.split('/').at(-1)}`;

let http, leaf, top;
beforeAll(async () => {
  http = await serve(startHttp());
  leaf = Fixture.init();
  leaf.commit({ 'leaf.txt': 'leaf\n' });
  const middle = around(leaf, beside(leaf));
  top = around(middle, beside(middle));
});

test('a clone takes the submodules, and theirs', async () => {
  const url = http.url(top.dir);
  const [ours, theirs] = await Promise.all([
    clone(url, { submodules: true }),
    gitClone(url, '--recurse-submodules'),
  ]);
  expect(ours.read('inner/inner/leaf.txt')).toBe('leaf\n');
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  expect(ours.git('submodule', 'status', '--recursive')).toBe(
    theirs.git('submodule', 'status', '--recursive'),
  );
});

test("the caller's secrets go only to the origin that was cloned", async () => {
  const home = await serve(startHttp({ authorization: 'Bearer secret' }));
  const other = await serve(startHttp({ authorization: 'Bearer secret' }));
  const options = {
    submodules: true,
    credentials: new Credentials.Bearer({ token: 'secret' }),
    headers: { 'X-Token': 'secret' },
  };
  await clone(home.url(top.dir), options);
  const parent = tempDir();
  const url = home.url(around(leaf, other.url(leaf.dir)).dir);
  expect((await rejection(Repository.cloneAt(url, `${parent}/new`, options))).code).toBe(
    'GIT_EAUTH',
  );
  expect(JSON.stringify(other.requests)).not.toMatch(/secret/);
  expect(fs.readdirSync(parent)).toEqual([]);
});

test('examples/clone.js', async () => {
  const [script, cwd] = [require.resolve('../../examples/clone.js'), tempDir()];
  const run = promisify(execFile)(process.execPath, [script, http.url(top.dir), 'copy'], { cwd });
  const { stdout, stderr } = await run;
  expect(stdout).toBe(`Cloned into copy: ${top.git('log', '-1', '--format=%s')}\n`);
  expect(stderr).toMatch(/^receiving +█{30} 4\/4/m);
  expect(fs.existsSync(`${cwd}/copy/inner/inner/leaf.txt`)).toBe(true);
});
