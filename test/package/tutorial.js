// Follows a tutorial as a reader would: saves its files, types its commands, and reads their output.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../../deps/sources.js');
const { checkShown } = require('../docs/shown.js');
const { freePort } = require('../support/servers/tcp.js');
const { newFolder } = require('./user.js');

const DONE = '<end of command>';

/** The environment of a reader who has never set git up. */
function environment(registry) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(GIT_|EMAIL$|npm_config_(local_)?prefix)/.test(name),
  );
  return {
    ...Object.fromEntries(own),
    GIT_CONFIG_GLOBAL: path.join(newFolder(), 'absent'),
    GIT_CONFIG_NOSYSTEM: '1',
    no_proxy: '127.0.0.1',
    npm_config_registry: registry,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    // Electron's own package would download its program.
    npm_config_ignore_scripts: 'true',
  };
}

function openShell(env) {
  const shell = spawn('bash', [], { cwd: newFolder(), env, detached: true });
  // That also ends a server which the tutorial left running.
  const close = () => shell.exitCode === null && process.kill(-shell.pid);
  process.on('exit', close);
  let printed = '';
  shell.stdout.setEncoding('utf8').on('data', (text) => (printed += text));
  const until = async (isReady) => {
    const signal = AbortSignal.timeout(300_000);
    while (!isReady()) await once(shell.stdout, 'data', { signal });
  };
  shell.stdin.write('exec 2>&1\n');

  /** Gives the status, and the output once it has `awaited`. */
  async function type(command, awaited = '') {
    printed = '';
    shell.stdin.write(`${command}\necho "${DONE}$?"\n`);
    const ending = new RegExp(`${DONE}(\\d+)\n`);
    await until(() => ending.test(printed) && printed.includes(awaited));
    return { status: Number(ending.exec(printed)[1]), output: printed.replace(ending, '').trim() };
  }
  return { type, close: () => (process.off('exit', close), close()) };
}

async function typeIn(shell, block) {
  for (const [, command, lines] of block.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const shown = lines.trim();
    const { status, output } = await shell.type(command, command.endsWith(' &') ? shown : '');
    if (shown) checkShown(output, shown);
    else if (status !== 0) throw new Error(`${command} failed: ${output}`);
  }
}

/** Gives the folder that it ends in, and its environment. */
async function follow(name, registry) {
  const port = await freePort();
  const page = fs.readFileSync(path.join(root, `docs/tutorials/${name}.md`), 'utf8');
  const blocks = page.replaceAll('8080', port).matchAll(/^```(\w+)\n(.*?)^```$/gms);
  const env = environment(registry);
  const shell = openShell(env);
  const here = async () => (await shell.type('pwd')).output.split('\n').at(-1);
  for (const [, language, block] of blocks) {
    if (language === 'console') await typeIn(shell, block);
    else fs.appendFileSync(path.join(await here(), /[\w-]+\.\w+/.exec(block)[0]), block);
  }
  const cwd = await here();
  shell.close();
  console.log(`  ${name}: followed`);
  return { cwd, env };
}

module.exports = { follow };
