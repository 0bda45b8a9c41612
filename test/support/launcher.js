// Runs programs through one small shell. Forking Node costs several times what a git call does.
const { execFileSync, spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { forHost, fromHost, hostVariables, isUnderWine } = require('../platforms/wine/paths.js');

let shell = null;

function quote(word) {
  if (`${word}`.includes('\0')) throw new TypeError('A program cannot be given a NUL');
  return `'${forHost(`${word}`).replaceAll("'", "'\\''")}'`;
}

/** FIFOs, unlike the pipes that Node makes, can be read and written synchronously. */
function startShell() {
  const dir = fs.mkdtempSync(`${process.env.CRAGGY_TEST_ROOT ?? os.tmpdir()}/shell-`);
  execFileSync('mkfifo', ['commands', 'statuses'], { cwd: dir });
  if (isUnderWine) {
    // Wine can remove neither a FIFO nor the folder that a program is in.
    const first = `cd ${quote(dir)}; exec <commands >statuses; rm commands statuses; exec /bin/sh`;
    spawn('sh', ['-c', first], { env: { PATH: process.env.PATH }, stdio: 'ignore' }).unref();
  } else {
    spawn('/bin/sh', ['-c', 'exec /bin/sh <commands >statuses'], {
      cwd: dir,
      env: {},
      stdio: 'ignore',
    }).unref();
  }
  const commands = fs.openSync(`${dir}/commands`, 'w');
  return { dir, commands, statuses: fs.openSync(`${dir}/statuses`, 'r') };
}

function readStatus(descriptor) {
  const reply = Buffer.alloc(8);
  let size = fs.readSync(descriptor, reply);
  // Wine does not wait for a FIFO.
  for (let waited = 0; isUnderWine && size === 0 && waited < 100_000; waited++) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    size = fs.readSync(descriptor, reply);
  }
  return parseInt(reply.toString('latin1', 0, size));
}

/** Like spawnSync, with Buffers. A program that a signal ends has the status 128 and its number. */
function launch(program, args, { cwd = '.', env = process.env, input } = {}) {
  // Under Wine the shell is the host's, which runs all but Node.
  if (process.platform === 'win32' && (!isUnderWine || program === process.execPath)) {
    return spawnSync(program, args, { cwd, env, input, maxBuffer: Infinity });
  }
  const { dir, commands, statuses } = (shell ??= startShell());
  const [stdin, stdout, stderr] = ['in', 'out', 'err'].map((name) => `${dir}/${name}`);
  if (input) fs.writeFileSync(stdin, input);
  const variables = Object.entries(isUnderWine ? hostVariables(env, args) : env)
    .filter(([name, value]) => /^[a-z_]\w*$/i.test(name) && value !== undefined)
    .map(([name, value]) => `${name}=${quote(value)}`);
  const folder = path.isAbsolute(cwd) ? cwd : `${process.cwd()}/${cwd}`;
  const steps = [
    `cd -P ${quote(folder)}`,
    `export ${variables.join(' ')} PWD=${quote(folder)}`,
    `exec ${[program, ...args].map(quote).join(' ')}`,
  ];
  const streams = `<${quote(input ? stdin : '/dev/null')} >${quote(stdout)} 2>${quote(stderr)}`;
  fs.writeFileSync(commands, `(${steps.join(' && ')}) ${streams}; echo $?\n`);
  const status = readStatus(statuses);
  if (Number.isNaN(status)) throw new Error(`The shell ended while it ran ${program}`);
  return { status, stdout: fromHost(fs.readFileSync(stdout)), stderr: fs.readFileSync(stderr) };
}

/** Ends the shell. The next `launch` starts another. */
function stopLauncher() {
  if (!shell) return;
  fs.closeSync(shell.commands);
  fs.closeSync(shell.statuses);
  fs.rmSync(shell.dir, { recursive: true, force: true });
  shell = null;
}

module.exports = { launch, stopLauncher };
