// Seeded histories for merges, small enough that the sides get in each other's way all the time.
const FOLDERS = ['', 'a/', 'b/', 'a/b/', 'c/', 'c/a/', 'f/', 'a.b/'];
const NAMES = ['f', 'g', 'h', 'a', 'b', 'a.txt'];
const COMMON_LINES = ['', '{', '}', '  end', '\tend', '  end ', 'x'];

function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const below = (count) => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) % count;
  };
  return { below, pick: (list) => list[below(list.length)] };
}

/** Changes to files, which are a map from paths to `{ mode, text }`. */
function changesWith({ below, pick }, repeats) {
  const line = () => (below(100) < repeats ? pick(COMMON_LINES) : `line ${below(9000)} of text`);
  const lines = (count) => Array.from({ length: count }, () => `${line()}\n`);
  const newFile = (longest = 14) => {
    const text = lines(4 + below(longest)).join('');
    return { mode: '100644', text: below(12) === 0 ? text.replaceAll('\n', '\r\n') : text };
  };
  const edited = ({ mode, text }) => {
    if (!mode.startsWith('100')) return { mode, text: `${1 + below(9)}`.repeat(40) };
    const all = text.split(/(?<=\n)/);
    const copied = all.slice(below(all.length)).slice(0, below(5));
    all.splice(below(all.length + 1), below(3), ...(below(4) === 0 ? copied : lines(below(3))));
    return { mode, text: below(15) === 0 ? all.join('').trimEnd() : all.join('') };
  };
  const put = (files, path, file) => {
    for (const other of files.keys()) {
      if (other.startsWith(`${path}/`) || path.startsWith(`${other}/`)) files.delete(other);
    }
    files.set(path, file);
  };
  const anyPath = () => pick(FOLDERS) + pick(NAMES);
  const move = (files, path, to, file = files.get(path)) => {
    files.delete(path);
    put(files, to, file);
  };
  const moveFolder = (files, path) => {
    const [from, to] = [path.replace(/[^/]*$/, ''), pick([...FOLDERS, 'new/', 'new/er/'])];
    for (const [old, file] of from ? [...files] : []) {
      if (!old.startsWith(from)) continue;
      move(files, old, to + old.slice(from.length), below(4) === 0 ? edited(file) : file);
    }
  };
  const add = (files) => put(files, anyPath(), newFile());
  const edit = (files, path) => files.set(path, edited(files.get(path)));
  const addBeside = (files, path) => put(files, path.replace(/[^/]*$/, pick(NAMES)), newFile());
  const rename = (files, path) => move(files, path, anyPath());
  const all = [
    ...[add, addBeside, addBeside, edit, edit, edit, edit, rename, rename, moveFolder, moveFolder],
    (files, path) => move(files, path, anyPath(), edited(files.get(path))),
    (files, path) => files.delete(path),
    (files, path) => put(files, anyPath(), files.get(path)),
    (files, path) =>
      pick([
        () => files.set(path, { ...files.get(path), mode: '100755' }),
        () => files.set(path, { mode: '120000', text: pick(NAMES) }),
        () => files.set(path, { mode: '160000', text: `${1 + below(9)}`.repeat(40) }),
        () => files.set(path, { mode: '100644', text: `\0${lines(3).join('')}` }),
        () => files.set(path, { mode: '100644', text: '' }),
      ])(),
  ];
  return { all, add, edit, newFile };
}

function commitText(ref, files, parents, time) {
  const entries = [...files].map(([path, { mode, text }]) =>
    mode === '160000'
      ? `M ${mode} ${text} ${path}\n`
      : `M ${mode} inline ${path}\ndata ${Buffer.byteLength(text)}\n${text}\n`,
  );
  const links = parents.map((name, at) => `${at === 0 ? 'from' : 'merge'} refs/heads/${name}\n`);
  const head = `commit refs/heads/${ref}\ncommitter T <t@example.com> ${time} +0000\ndata 0\n`;
  return `${head}${links.join('')}deleteall\n${entries.join('')}\n`;
}

/**
 * Input for `git fast-import`, and the two branches to merge. The kinds are `trees`, `crissCross`
 * (the same, over two or three merge bases) and `lines` (one file, much of which repeats).
 */
function historyFor(kind, seed) {
  const random = randomFrom(seed);
  const changes = changesWith(random, kind === 'lines' ? random.pick([20, 60, 95]) : 15);
  const changed = (start, count) => {
    const files = new Map(start);
    for (let left = count; left > 0; left--) {
      const path = random.pick([...files.keys()]);
      const change = kind === 'lines' ? changes.edit : random.pick(changes.all);
      (path ? change : changes.add)(files, path);
    }
    return files;
  };
  let input = '';
  let time = 1_700_000_000;
  const commit = (name, files, parents) => {
    input += commitText(`${name}${seed}`, files, parents, time++);
    return { name: `${name}${seed}`, files };
  };
  const start = new Map();
  if (kind === 'lines') start.set('f', changes.newFile(random.pick([10, 40, 600])));
  for (let left = kind === 'lines' ? 0 : 3 + random.below(8); left > 0; left--) changes.add(start);
  let bases = [commit('base', changed(start, random.below(3)), [])];
  const after = (name) => {
    const files = changed(random.pick(bases).files, 1 + random.below(kind === 'lines' ? 9 : 4));
    const parents = bases.map((base) => base.name);
    return commit(name, files, parents);
  };
  if (kind === 'crissCross') bases = ['x', 'y', 'z'].slice(random.below(2)).map(after);
  const pair = ['ours', 'side/theirs'].map((name) => after(name).name);
  return { input, pair };
}

module.exports = { historyFor };
