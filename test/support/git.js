// Repositories that git builds, and git's answers about them.
const fs = require('node:fs');
const path = require('node:path');
const { Repository } = require('craggy');
const { launch, stopLauncher } = require('./launcher.js');

const folders = [];
const opened = [];

/** A new, empty folder, which is removed when the test file ends. */
function tempDir() {
  folders.push(fs.mkdtempSync(`${process.env.CRAGGY_TEST_ROOT}/t-`));
  return folders.at(-1);
}

/** Closes a Repository when the test file ends. */
function closeLater(repo) {
  opened.push(repo);
  return repo;
}

async function cleanUp() {
  await Promise.all(opened.splice(0).map((repo) => repo.close()));
  for (const folder of folders.splice(0)) fs.rmSync(folder, { recursive: true, force: true });
  stopLauncher();
}

/** What `rejects.toMatchObject` expects of a GitError with this code, and a message that matches. */
function gitError(code, message = '') {
  return { name: 'GitError', code, message: expect.stringMatching(message) };
}

/** A repository on disk, driven by git. */
class Fixture {
  /** Each commit is a minute after the last, so that ids are the same on every run. */
  clock = 1_700_000_000;

  constructor(dir) {
    this.dir = dir;
  }

  /** `git init`, with these flags. */
  static init(...flags) {
    const fixture = new Fixture(tempDir());
    fixture.git('init', '-q', ...flags);
    return fixture;
  }

  /** `git clone` of this one, with these flags. */
  clone(...flags) {
    const copy = new Fixture(tempDir());
    copy.git('clone', '-q', ...flags, `file://${this.dir}`, '.');
    return copy;
  }

  /** A copy of every file, to do with git what the test does to the original with craggy. */
  twin() {
    const copy = new Fixture(tempDir());
    launch('cp', ['-a', `${this.dir}/.`, copy.dir]);
    copy.clock = this.clock;
    return copy;
  }

  /** Runs git and gives its status, and its stdout and stderr as Buffers, whether or not it fails. */
  attempt(args, { input, env } = {}) {
    const date = `${this.clock} +0000`;
    return launch('git', args, {
      cwd: this.dir,
      input,
      env: { ...process.env, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date, ...env },
    });
  }

  /** Runs git and gives its output as a Buffer. Throws if it fails. */
  raw(args, options) {
    const { status, stdout, stderr } = this.attempt(args, options);
    if (status !== 0) throw new Error(`git ${args.join(' ')}: ${stderr}`);
    return stdout;
  }

  /** Runs git and gives its output without the final newline. */
  git(...args) {
    return this.raw(args).toString().replace(/\n$/, '');
  }

  lines(...args) {
    return this.git(...args)
      .split('\n')
      .filter(Boolean);
  }

  path(...parts) {
    return path.join(this.dir, ...parts).replaceAll(path.sep, '/');
  }

  /** Writes files by path; null deletes one. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.rmSync(this.path(name), { recursive: true, force: true });
      if (content === null) continue;
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
    return this;
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  /** Writes files, commits all that changed, and gives the commit's id. */
  commit(files = {}, message = `Change ${Object.keys(files).join(', ') || 'nothing'}`) {
    this.clock += 60;
    this.write(files).git('add', '--all');
    this.git('commit', '-q', '--allow-empty', '-m', message);
    return this.git('rev-parse', 'HEAD');
  }

  /** Adds `count` commits to `main` at once, each of which changes one file. */
  importHistory(count) {
    const commits = Array.from({ length: count }, (_, index) => {
      const committer = `Test User <user@example.com> ${(this.clock += 60)} +0000`;
      return (
        `commit refs/heads/main\ncommitter ${committer}\ndata <<.\nCommit ${index}\n.\n` +
        `M 644 inline file\ndata <<.\n${index}\n.\n`
      );
    });
    this.raw(['fast-import', '--quiet'], { input: commits.join('') });
    return this;
  }

  /** Stores any bytes as an object, however malformed, and gives the id. */
  store(type, input) {
    const args = ['hash-object', '-w', '--literally', '-t', type, '--stdin'];
    return this.raw(args, { input }).toString().trim();
  }

  /** Throws unless git finds the repository sound. */
  fsck() {
    this.git('fsck', '--strict', '--no-dangling');
  }

  /** Opens it with craggy. */
  async open(options) {
    return closeLater(await Repository.open(this.dir, options));
  }
}

module.exports = { Fixture, cleanUp, closeLater, gitError, tempDir };
