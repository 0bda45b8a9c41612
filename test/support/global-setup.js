// Keeps git and libgit2 apart from the machine's configuration, before any test process starts.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

module.exports = () => {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-test-')));
  const home = path.join(root, 'home');
  fs.mkdirSync(home);
  fs.writeFileSync(
    path.join(home, '.gitconfig'),
    '[user]\nname = Test User\nemail = user@example.com\n[init]\ndefaultBranch = main\n' +
      '[gc]\nauto = 0\n[maintenance]\nauto = false\n[protocol "file"]\nallow = always\n',
  );
  for (const name of Object.keys(process.env)) {
    if (/^(GIT_|SSH_|EMAIL$)|_proxy$/i.test(name)) delete process.env[name];
  }
  Object.assign(process.env, {
    CRAGGY_TEST_ROOT: root,
    HOME: home,
    XDG_CONFIG_HOME: path.join(home, '.config'),
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_TERMINAL_PROMPT: '0',
    LC_ALL: 'C',
  });
};
