// Takes packages from Debian into folders of ours. The machine's packages and sources stay as they are.
const fs = require('node:fs');
const path = require('node:path');
const { run } = require('./run.js');

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

const isDebian = () =>
  process.platform === 'linux' && /^ID=debian$/m.test(fs.readFileSync('/etc/os-release', 'utf8'));

/** The mirror and the release that this machine's apt uses. */
function debianSource() {
  const format = '$(LABEL)|$(CODENAME)|$(REPO_URI)';
  const listed = () =>
    run('apt-get', ['indextargets', '--format', format], { quiet: true })
      .split('\n')
      .map((line) => line.split('|'))
      .find(([label, release]) => label === 'Debian' && !release.includes('-'));
  const [, release, mirror] = (isDebian() && listed()) || [];
  if (mirror) return { release, mirror };
  console.error('This needs Debian, with package lists that `apt-get update` has fetched.');
  process.exit(1);
}

/** The address of Debian's archive: DEBIAN_MIRROR, or else the one that apt uses here. Or null. */
function debianMirror() {
  if (process.env.DEBIAN_MIRROR || !isDebian()) return process.env.DEBIAN_MIRROR || null;
  const addresses = run('apt-get', ['update', '--print-uris'], { quiet: true });
  return /^'(https?:\S*\/debian)\/dists\//m.exec(addresses)?.[1] ?? null;
}

/** Unpacks into `folder`, preferring the first suite: `whole` with their dependencies, and `alone`. */
function unpackPackages(folder, suites, { whole, alone = [], architecture }) {
  const { mirror } = debianSource();
  const state = `${folder}.apt`;
  for (const stale of [folder, state]) fs.rmSync(stale, { recursive: true, force: true });
  for (const name of ['lists/partial', 'archives/partial', 'none']) {
    fs.mkdirSync(path.join(state, name), { recursive: true });
  }
  const lines = suites.map((suite) => `deb [signed-by=${KEYRING}] ${mirror} ${suite} main\n`);
  fs.writeFileSync(path.join(state, 'sources.list'), lines.join(''));
  fs.writeFileSync(path.join(state, 'status'), '');
  const settings = Object.entries({
    'Dir::Cache': '.',
    'Dir::State': '.',
    'Dir::State::Lists': 'lists',
    'Dir::State::Status': 'status',
    'Dir::Etc::SourceList': 'sources.list',
    'Dir::Etc::SourceParts': 'none',
  }).flatMap(([name, place]) => ['-o', `${name}=${path.join(state, place)}`]);
  for (const name of architecture ? ['Architecture', 'Architectures'] : []) {
    settings.push('-o', `APT::${name}=${architecture}`);
  }
  const apt = (...args) =>
    run('apt-get', [...settings, ...args], { cwd: path.join(state, 'archives'), quiet: true });

  apt('update');
  apt('install', '-y', '-d', '--no-install-recommends', '-t', suites[0], ...whole);
  if (alone.length > 0) apt('download', ...alone.map((name) => `${name}/${suites[0]}`));
  for (const name of fs.readdirSync(path.join(state, 'archives'))) {
    if (name.endsWith('.deb')) run('dpkg-deb', ['-x', path.join(state, 'archives', name), folder]);
  }
  fs.rmSync(state, { recursive: true });
}

module.exports = { debianMirror, debianSource, isDebian, unpackPackages };
