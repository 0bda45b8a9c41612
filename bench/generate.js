// A repository for when none is given: topics merged into main, with a tag now and then.
const { execFileSync } = require('node:child_process');
const { gitIn } = require('./tools.js');

const FOLDERS = 12;
const FILES = 600;
const TAGS = 50;

function generate(folder, commitCount) {
  let seed = 1;
  const roll = (count) => (seed = (seed * 48271) % 0x7fffffff) % count;
  const data = (text) => `data ${text.length}\n${text}\n`;
  const files = Array.from({ length: FILES }, (_, file) => ({
    path: `part${file % FOLDERS}/file${file}.c`,
    lines: Array.from({ length: 100 }, (_, line) => `int value_${file}_${line} = ${line};\n`),
  }));
  const chunks = [];
  let marks = 0;
  const commit = (branch, parents, changed) => {
    const who = `Author ${roll(40)} <author@example.com> ${1_400_000_000 + marks * 600} +0000`;
    const from = parents.map((mark, place) => `${place ? 'merge' : 'from'} :${mark}\n`).join('');
    const changes = changed.map(
      ({ path, lines }) => `M 100644 inline ${path}\n${data(lines.join(''))}`,
    );
    chunks.push(
      Buffer.from(
        `commit refs/heads/${branch}\nmark :${++marks}\ncommitter ${who}\n${data(`Change ${marks}\n\nWhy it changed.\n`)}${from}${changes.join('')}`,
      ),
    );
    return marks;
  };
  const editOne = () => {
    // Squared, so that some files change far more often than others.
    const file = files[Math.floor((roll(1000) / 1000) ** 2 * FILES)];
    file.lines.splice(roll(file.lines.length), 1, `int changed_${marks} = ${roll(1000)};\n`);
    return file;
  };

  let main = commit('main', [], files);
  for (let tags = 0; marks < commitCount;) {
    const changed = new Set();
    let topic = main;
    for (let left = 1 + roll(4); left > 0; left--) {
      const file = editOne();
      changed.add(file);
      topic = commit('topic', [topic], [file]);
    }
    main = commit('main', [commit('main', [main], [editOne()]), topic], [...changed]);
    if (marks * TAGS > (tags + 1) * commitCount)
      chunks.push(Buffer.from(`reset refs/tags/v0.${++tags}\nfrom :${main}\n\n`));
  }

  console.error(`Generating a repository of ${marks} commits`);
  gitIn('.')('init', '--quiet', '--bare', '--initial-branch=main', folder);
  execFileSync('git', ['fast-import', '--quiet'], { cwd: folder, input: Buffer.concat(chunks) });
  gitIn(folder)('repack', '-adfq');
  gitIn(folder)('pack-refs', '--all');
  return folder;
}

module.exports = { generate };
