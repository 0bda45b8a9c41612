// A peer at one piece of work, in a process of its own so that its memory can be told apart.
const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const readline = require('node:readline');
const { run } = require('../script/run.js');
const { requirePeer } = require('./tools.js');

const PACKAGES = {
  'es-git': 'es-git',
  'simple-git': '@napi-rs/simple-git',
  'isomorphic-git': 'isomorphic-git',
  nodegit: 'nodegit',
};
const PEERS = ['git', 'disk', 'rugged', ...Object.keys(PACKAGES)];
const PATIENCE_SECONDS = 60;

function installPeers(names) {
  const cwd = path.join(__dirname, 'peers');
  if (!names.some((name) => PACKAGES[name]) || fs.existsSync(path.join(cwd, 'node_modules')))
    return;
  run('npm', ['install', '--no-package-lock', '--no-audit', '--no-fund'], { cwd });
}

class Peer {
  runs = [];
  problem;

  static isInstalled(name) {
    if (name === 'rugged') return spawnSync('ruby', ['-rrugged', '-e', '']).status === 0;
    try {
      return !PACKAGES[name] || Boolean(requirePeer.resolve(PACKAGES[name]));
    } catch {
      return false;
    }
  }

  constructor(name, work, input) {
    this.name = name;
    this.patienceSeconds = PATIENCE_SECONDS * (work.isSlow ? 5 : 1);
    const [program, ...args] =
      name === 'rugged'
        ? ['ruby', path.join(__dirname, 'runner.rb'), work.peers.rugged]
        : [
            process.execPath,
            '--expose-gc',
            path.join(__dirname, 'runner.js'),
            work.name,
            name,
            PACKAGES[name] ?? '',
          ];
    this.child = spawn(program, [...args, JSON.stringify(input)], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.child.stdin.on('error', () => {});
    this.lines = readline.createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  async run() {
    const timer = setTimeout(() => {
      this.problem = `over ${this.patienceSeconds} s`;
      this.stop();
    }, this.patienceSeconds * 1000);
    this.child.stdin.write('run\n');
    const { value } = await this.lines.next();
    clearTimeout(timer);
    if (value) this.runs.push(JSON.parse(value));
    else this.problem ??= 'failed';
  }

  stop() {
    this.child.kill('SIGKILL');
  }
}

module.exports = { PEERS, Peer, installPeers };
