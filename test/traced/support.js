// Runs craggy under strace, which shows the order of its system calls and can kill it at any one.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { scriptFor } = require('../runtime/support.js');
const { tempDir } = require('../support/git.js');

function strace(flags, body, args) {
  const log = `${tempDir()}/log`;
  const command = [process.execPath, '-e', scriptFor(body, ...args)];
  // LeakSanitizer traces the process itself, which it cannot do under strace.
  const env = { ...process.env, LSAN_OPTIONS: 'detect_leaks=0' };
  const { status, signal, stderr, error } = spawnSync(
    'strace',
    ['-f', '-qq', '-y', '-o', log, ...flags, ...command],
    { env, encoding: 'utf8' },
  );
  if (error || stderr) throw error ?? new Error(stderr);
  return { status, signal, lines: fs.readFileSync(log, 'utf8').split('\n') };
}

/**
 * What `body` did, in order: `{ synced }` with a path, `{ from, to }` for a new name, and
 * `{ said }` for each word that it wrote to stdout.
 */
function eventsOf(body, ...args) {
  const flags = ['-z', '-s', '4096', '-e', 'trace=/^(fsync|fdatasync|rename.*|link.*|write)$'];
  const { status, lines } = strace(flags, body, args);
  expect(status).toBe(0);
  return lines.flatMap((line) => {
    const [, synced] = /sync\(\d+<(.*)>\)/.exec(line) ?? [];
    const [, from, to] = / (?:rename|link)\w*\([^"]*"(.*?)", [^"]*"(.*?)"/.exec(line) ?? [];
    const [, said] = / write\(1<.*?>, "(\w+)/.exec(line) ?? [];
    return (synced ?? to ?? said) ? [{ synced, from, to, said }] : [];
  });
}

/** Kills `body` when one of its threads starts its nth rename, and says whether it got there. */
function killAtRename(nth, body, ...args) {
  return killAtCall('rename', nth, body, ...args);
}

/** The same for the system calls whose names start with `call`. */
function killAtCall(call, nth, body, ...args) {
  const flags = ['-e', `trace=/^${call}`, '-e', `inject=/^${call}:signal=KILL:when=${nth}`];
  return strace(flags, body, args).signal === 'SIGKILL';
}

module.exports = { eventsOf, killAtCall, killAtRename };
