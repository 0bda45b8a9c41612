// Runs programs through one small shell. Forking Node costs several times what a git call does.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');

let shell = null;

function quote(word) {
  if (`${word}`.includes('\0')) throw new TypeError('A program cannot be given a NUL');
  return `'${`${word}`.replaceAll("'", "'\\''")}'`;
}

/** FIFOs, unlike the pipes that Node makes, can be read and written synchronously. */
function startShell() {
  const dir = fs.mkdtempSync(`${process.env.CRAGGY_TEST_ROOT ?? os.tmpdir()}/shell-`);
  execFileSync('mkfifo', ['commands', 'statuses'], { cwd: dir });
  const options = { cwd: dir, env: {}, stdio: 'ignore' };
  spawn('/bin/sh', ['-c', 'exec /bin/sh <commands >statuses'], options).unref();
  const commands = fs.openSync(`${dir}/commands`, 'w');
  return { dir, commands, statuses: fs.openSync(`${dir}/statuses`, 'r') };
}

/** Like spawnSync, with Buffers. A program that a signal ends has the status 128 and its number. */
function launch(program, args, { cwd = '.', env = process.env, input } = {}) {
  const { dir, commands, statuses } = (shell ??= startShell());
  const [stdin, stdout, stderr] = ['in', 'out', 'err'].map((name) => `${dir}/${name}`);
  if (input) fs.writeFileSync(stdin, input);
  const variables = Object.entries(env)
    .filter(([name, value]) => /^[a-z_]\w*$/i.test(name) && value !== undefined)
    .map(([name, value]) => `${name}=${quote(value)}`);
  const folder = cwd.startsWith('/') ? cwd : `${process.cwd()}/${cwd}`;
  const steps = [
    `cd -P ${quote(folder)}`,
    `export ${variables.join(' ')} PWD=${quote(folder)}`,
    `exec ${[program, ...args].map(quote).join(' ')}`,
  ];
  const streams = `<${quote(input ? stdin : '/dev/null')} >${quote(stdout)} 2>${quote(stderr)}`;
  fs.writeFileSync(commands, `(${steps.join(' && ')}) ${streams}; echo $?\n`);
  const reply = Buffer.alloc(8);
  const status = parseInt(reply.toString('latin1', 0, fs.readSync(statuses, reply)));
  if (Number.isNaN(status)) throw new Error(`The shell ended while it ran ${program}`);
  return { status, stdout: fs.readFileSync(stdout), stderr: fs.readFileSync(stderr) };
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
