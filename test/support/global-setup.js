// Keeps git and libgit2 apart from the machine's configuration, before any test process starts.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { pathWithJudge } = require('../../script/judges.js');

/** Memory, where a flush costs nothing, if it has room and lets hooks run. TMPDIR overrides it. */
function scratchFolder() {
  if (process.env.CRAGGY_TEST_SCRATCH) return process.env.CRAGGY_TEST_SCRATCH;
  if (process.env.TMPDIR || process.platform !== 'linux') return os.tmpdir();
  const mount = fs.readFileSync('/proc/mounts', 'utf8').match(/^\S+ \/dev\/shm .*/gm);
  if (!mount || mount.at(-1).includes('noexec')) return os.tmpdir();
  const { bavail, bsize } = fs.statfsSync('/dev/shm');
  return bavail * bsize > 2 ** 31 ? '/dev/shm' : os.tmpdir();
}

module.exports = () => {
  const made = fs.mkdtempSync(path.join(scratchFolder(), 'craggy-test-'));
  // As git spells it on Windows too.
  const root = fs.realpathSync.native(made).replaceAll(path.sep, '/');
  const home = `${root}/home`;
  fs.mkdirSync(home);
  fs.writeFileSync(
    path.join(home, '.gitconfig'),
    '[user]\nname = Test User\nemail = user@example.com\n[init]\ndefaultBranch = main\n' +
      '[gc]\nauto = 0\n[maintenance]\nauto = false\n[protocol "file"]\nallow = always\n',
  );
  // Reading extra certificates would also triple the time that Node takes to start.
  for (const name of Object.keys(process.env)) {
    if (/^(GIT_|SSH_|EMAIL$|NODE_EXTRA_CA_CERTS$)|_proxy$/i.test(name)) delete process.env[name];
  }
  Object.assign(process.env, {
    CRAGGY_TEST_ROOT: root,
    PATH: pathWithJudge(),
    HOME: home,
    XDG_CONFIG_HOME: `${home}/.config`,
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_TERMINAL_PROMPT: '0',
    LC_ALL: 'C',
    ...(process.platform === 'win32' && { TEMP: root }),
  });
};
