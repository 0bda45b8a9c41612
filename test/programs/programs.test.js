const { Repository } = require('craggy');
const { shellQuote } = require('../../dist/base/environment.js');
const { HANDLE } = require('../../dist/native/owners.js');
const { shellCommand, ...programs } = require('../../dist/programs/run.js');
const { trustedCommand } = require('../../dist/programs/trust.js');
const { Fixture, closeLater, tempDir } = require('../support/git.js');
const { hasSha256 } = require('../support/sha256.js');

const runProgram = (command, options) =>
  programs.runProgram(command, { handle: process, ...options });

test('a program gets its input, and gives its output and its status', async () => {
  const input = Buffer.alloc(1 << 20, 'x');
  const { stdout, ...exit } = await runProgram(shellCommand('cat; echo no >&2; exit 3'), { input });
  expect([stdout.equals(input), exit]).toEqual([true, { status: 3, stderr: 'no\n' }]);
  expect((await runProgram(['true'], { input })).status).toBe(0);
  await expect(runProgram([`${tempDir()}/absent`])).rejects.toMatchObject({
    code: 'GIT_ENOTFOUND',
  });
});

test('arguments stay data', async () => {
  const text = `a 'b' "c" $(echo d) !e`;
  for (const command of [
    shellCommand('printf %s', text),
    shellCommand(`printf %s ${shellQuote(text)}`),
  ]) {
    expect(String((await runProgram(command)).stdout)).toBe(text);
  }
});

test('a daemon that keeps the output open does not keep the call waiting', async () => {
  const { stdout } = await runProgram(shellCommand('sleep 600 & echo $!'));
  process.kill(Number(stdout));
});

test('a signal ends a program', async () => {
  const [controller, reason] = [new AbortController(), new Error('enough')];
  const running = runProgram(['sleep', '600'], { signal: controller.signal });
  controller.abort(reason);
  await expect(running).rejects.toBe(reason);
});

test("only a trusted repository's own programs run", async () => {
  const { dir } = Fixture.init();
  const own = { name: 'some.program', value: 'run', level: 'local' };
  const commandIn = (repo, ...others) =>
    trustedCommand(closeLater(repo)[HANDLE], own, [...others, own]);
  const plain = await Repository.open(dir);
  expect(() => commandIn(plain, { ...own, level: 'global', value: 'other' })).toThrow(
    /trusted: true/,
  );
  expect(commandIn(plain, { ...own, level: 'global' })).toBe('run');
  for (const method of ['open', 'openSync', 'discover', 'discoverSync', 'initAt']) {
    expect(commandIn(await Repository[method](dir, { trusted: true }))).toBe('run');
  }
  for (const from of [dir, ...(hasSha256 ? [Fixture.init('--object-format=sha256').dir] : [])]) {
    expect(commandIn(await Repository.cloneAt(from, tempDir(), { trusted: true }))).toBe('run');
  }
});
