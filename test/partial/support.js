// A server that filters, and the partial clones that git makes of it.
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');

const FOLDERS = 10;
const LINES = 280;

/**
 * `main` is a long history of `story`, which is renamed half way, over many folders. `topic` and
 * `side` leave it early and change the same files, each at its own end; `side` does so in many commits.
 */
function makeOrigin(...flags) {
  const origin = Fixture.init(...flags);
  const paths = Array.from({ length: 150 }, (_, at) => `d${at % FOLDERS}/in/f${at}`);
  const text = (path, top = '', end = '') => `${top}\n${`line of ${path}\n`.repeat(12)}${end}\n`;
  const all = (some, ...ends) => some.map((path) => [path, text(path, ...ends)]);
  let marks = 0;
  let input = '';
  function commit(branch, files, from) {
    input +=
      `commit refs/heads/${branch}\nmark :${++marks}\n` +
      `committer T <t@example.com> ${(origin.clock += 60)} +0000\ndata <<.\nCommit ${marks}\n.\n` +
      (from ? `from :${from}\n` : '');
    for (const [path, content] of files) {
      input += content === null ? `D ${path}\n` : `M 644 inline ${path}\ndata <<.\n${content}.\n`;
    }
    return marks;
  }
  const rules = [0, 1, 2, 3, 4, 5].map((at) => [`d${at}/.gitattributes`, `f${at} eol=crlf\n`]);
  const base = commit('main', [...all(paths), ...rules]);
  let story = '';
  for (let line = 0; line < LINES; line++) {
    story += `line ${line}\n`;
    const moves = line === LINES / 2 ? [['story', null]] : [];
    commit('main', [...moves, [line < LINES / 2 ? 'story' : 'tales/story', story]]);
  }
  commit('main', all(paths.slice(0, 140), 'main'));
  const moved = paths.slice(20, 30).flatMap((path) => [
    [path, null],
    [`${path}.moved`, text(path, '', 'moved')],
  ]);
  commit('topic', [...all(paths.slice(0, 20), '', 'topic'), ...moved], base);
  for (const [at, path] of paths.slice(30, 42).entries()) {
    commit('side', all([path], '', 'side'), at === 0 && base);
  }
  origin.raw(['fast-import', '--quiet'], { input });
  origin.git('reset', '-q', '--hard');
  origin.git('config', 'uploadpack.allowFilter', 'true');
  return origin;
}

/** The ids that history names and the repository lacks, sorted. */
function missingIn(fixture) {
  const listed = fixture.lines('rev-list', '--objects', '--all', '--missing=print');
  return listed.flatMap((line) => (line.startsWith('?') ? line.slice(1) : [])).sort();
}

/** For each pack, whether it is marked as a promisor's. */
function marksOf(fixture) {
  const folder = fixture.path(fs.existsSync(fixture.path('.git')) ? '.git' : '', 'objects/pack');
  const names = fs.readdirSync(folder);
  const packs = names.filter((name) => name.endsWith('.idx'));
  return packs.map((name) => names.includes(name.replace(/idx$/, 'promisor'))).sort();
}

/** Gives a function that says how many fetches the server has had since it was last asked. */
function fetchCounter(server) {
  const take = () =>
    server.requests.splice(0).filter(({ url }) => url.endsWith('=git-upload-pack'));
  take();
  return () => take().length;
}

module.exports = { fetchCounter, makeOrigin, marksOf, missingIn };
