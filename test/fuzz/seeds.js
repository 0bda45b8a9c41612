// The repository that the targets read, and their first inputs, nearly all of them made by git.
// Each input starts with the letter of a parser in targets/, which says what its parts are.
const fs = require('node:fs');
const zlib = require('node:zlib');
const { compilePattern } = require('../../dist/forge/reading/pattern-program.js');
const { tablesIn } = require('../refs/reftable-files.js');
const { Fixture } = require('../support/git.js');

const bytes = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const input = (start, ...parts) => bytes(start, ...parts.flatMap((p) => ['\n====\n', p]).slice(1));
const idSize = () => (process.env.CRAGGY_FUZZ_FORMAT === 'sha256' ? 32 : 20);
const lessChecksum = (file) => file.subarray(0, -idSize());
const numbered = (count, word) =>
  Array.from({ length: count }, (_, line) => `${word} ${line}\n`).join('');

const TEXT = numbered(12, 'line of text');
const BINARY = bytes([0], numbered(30, 'binary'));
const ATTRIBUTES =
  '[attr]mine text eol=crlf -diff\n*.c mine ident export-subst\n"a\\tb\\303" !text\n' +
  'src/**/[a-m]*.? text=auto\n/doc/ export-ignore\n# comment\n*.bin binary\n';

/** The same ids on every run, so that a finding can be replayed. */
function buildRepository() {
  const fixture = Fixture.init();
  const files = { 'src/main.c': TEXT, 'data.bin': BINARY, 'é "q"': 'one\n', gone: 'gone\n' };
  fixture.commit({ ...files, moved: numbered(8, 'moved') }, 'First');
  fixture.git('tag', '-a', '-m', 'Release', 'v1');
  for (const branch of ['left', 'right']) {
    fixture.git('checkout', '-q', '-b', branch, 'main');
    fixture.commit({ [branch]: branch });
  }
  fixture.git('checkout', '-q', 'main');
  fixture.git('merge', '-q', '--no-ff', 'left', 'right');
  fixture.git('commit-graph', 'write', '--reachable', '--changed-paths', '--split');
  fs.symlinkSync('src/main.c', fixture.path('link'));
  fs.chmodSync(fixture.path('left'), 0o755);
  fixture.git('mv', 'moved', 'src/moved');
  const edited = TEXT.replace('text 1\n', 'code\n').replace('text 11\n', 'end');
  const changes = { 'src/main.c': edited, 'data.bin': bytes(BINARY, 'more'), 'é "q"': 'two\n' };
  fixture.commit({ ...changes, gone: null }, 'Second\n\nWith a body.');
  fixture.git('commit-graph', 'write', '--reachable', '--changed-paths', '--split=no-merge');
  fixture.git('branch', '--set-upstream-to=left');
  fixture.git('pack-refs', '--all');
  fixture.attempt(['rebase', '--exec=false', '--onto=left', 'v1', 'right']);
  fixture.git('checkout', '-q', 'main');
  return fixture;
}

const inGit = (fixture, name) => fs.readFileSync(fixture.path('.git', name));
const show = (fixture, type, revision) => fixture.raw(['cat-file', type, revision]);

function objects(fixture) {
  const graphs = inGit(fixture, 'objects/info/commit-graphs/commit-graph-chain')
    .toString()
    .split('\n', 2)
    .map((id) => lessChecksum(inGit(fixture, `objects/info/commit-graphs/graph-${id}.graph`)));
  fixture.git('commit-graph', 'write', '--reachable', '--changed-paths');
  const id = fixture.git('rev-parse', 'main');
  const loose = inGit(fixture, `objects/${id.slice(0, 2)}/${id.slice(2)}`);
  const signed = `${show(fixture, 'commit', 'main')}`.replace('\n\n', '\ngpgsig a\n b\n\n');
  return [
    input('c', show(fixture, 'commit', 'main^')),
    input('c', signed),
    input('a', show(fixture, 'tag', 'v1')),
    input('t', show(fixture, 'tree', 'main')),
    input('l', loose),
    input('L', zlib.inflateSync(loose)),
    input('g', ...graphs),
    input('g', lessChecksum(inGit(fixture, 'objects/info/commit-graph'))),
    ...['é😀', '.g\u200cit', 'GIT~1 .:x', '.gitmodules'].map((name) => input('n', name)),
  ];
}

/** The delta by which git makes one version of src/main.c from the other, and its base. */
function deltaOf(fixture) {
  const ids = fixture.raw(['rev-parse', 'v1:src/main.c', 'main:src/main.c']);
  const pack = fixture.raw(['pack-objects', '-q', '--stdout'], { input: ids });
  const afterHeader = (at) => at + pack.subarray(at).findIndex((byte) => byte < 0x80) + 1;
  const { buffer: base, engine } = zlib.inflateSync(pack.subarray(afterHeader(12)), { info: true });
  const baseId = afterHeader(afterHeader(12) + engine.bytesWritten);
  const delta = zlib.inflateSync(pack.subarray(baseId + idSize()));
  return { base, delta, id: pack.subarray(baseId, baseId + idSize()) };
}

const packOf = (fixture, revisions, ...flags) =>
  fixture.raw(['pack-objects', '-q', '--revs', ...flags], { input: revisions });

/** An index, and its pack without the checksum. */
function stored(fixture, revisions, version = 2) {
  const flags = ['--delta-base-offset', `--index-version=${version}`];
  const name = packOf(fixture, revisions, ...flags, '.git/stored')
    .toString()
    .trim();
  const [index, pack] = ['idx', 'pack'].map((kind) => inGit(fixture, `stored-${name}.${kind}`));
  return [index, lessChecksum(pack)];
}

/** What the indexer is given, by a fetch or by a push. */
function received(fixture) {
  const { base, delta, id } = deltaOf(fixture);
  const entries = [show(fixture, 'commit', 'main'), show(fixture, 'tree', 'main'), base];
  entries.push(show(fixture, 'tag', 'v1'));
  return [
    input('r\x20', stored(fixture, 'main\nv1\n')[1]),
    input('r\x01', lessChecksum(packOf(fixture, 'main\n^v1\n', '--thin', '--stdout'))),
    input('e', ...entries.map((data, at) => bytes([at + 1], data)), bytes([6, 1], delta)),
    input('e', bytes([7], id, delta)),
    input('e', bytes([7], id, delta), bytes([3], base)),
  ];
}

function packs(fixture) {
  const { base, delta } = deltaOf(fixture);
  const large = fixture.store('blob', Buffer.alloc(2 ** 20, 'streamed'));
  return [
    ...received(fixture),
    input('d', base, delta),
    input('E', bytes([3], base), bytes([7], 'a'.repeat(idSize()), delta), bytes([6, 0], delta)),
    input('E', bytes([7], 'b'.repeat(idSize()), delta), bytes([7], 'c'.repeat(idSize()), delta)),
    input('s', ...stored(fixture, 'main\nv1\n')),
    input('s', ...stored(fixture, 'left\n', 1)),
    input('S', ...stored(fixture, 'right\n', 1)),
    input('S', ...stored(fixture, `${large}\n`)),
    input(
      'S',
      ...stored(fixture, fixture.git('rev-parse', 'v1:src/main.c', 'main:src/main.c') + '\n'),
    ),
  ];
}

function bitmaps(fixture) {
  const copy = fixture.twin();
  copy.git('repack', '-adq', '--write-midx', '--write-bitmap-index');
  const names = fs.readdirSync(copy.path('.git/objects/pack')).sort();
  const files = names.filter((name) => name.startsWith('multi-pack-index'));
  return [input('b', ...files.map((name) => lessChecksum(inGit(copy, `objects/pack/${name}`))))];
}

function packing(fixture) {
  const { base, delta } = deltaOf(fixture);
  const onFirst = bytes([7], 'a'.repeat(idSize()), delta);
  return [
    input('d\x20\0', base, show(fixture, 'blob', 'v1:src/main.c')),
    input('d\xff\xff', TEXT, TEXT.replace('text 5', 'code')),
    input('e\x01\0', bytes([3], base), onFirst, bytes([6, 1], delta)),
    input('e\x02\x01', bytes([3], base), onFirst),
    input('e\0\0', bytes([7], 'b'.repeat(idSize()), delta), onFirst),
    input('s\x03\0', ...stored(fixture, 'main\nv1\n')),
  ];
}

function pushes(fixture) {
  const settings = [
    'path = a',
    'url = "../b" # c',
    'url = https://u@host/%0a',
    'update = !x\\\n y',
  ];
  const entries = [
    '100644 .gitmodules',
    '120000 GITMOD~1',
    '40000 .gitattributes',
    '100644 a\\.git',
  ];
  return [
    ...received(fixture),
    input('o\x01', show(fixture, 'commit', 'main^')),
    input('o\x02', show(fixture, 'tree', 'main')),
    input('o\x04', show(fixture, 'tag', 'v1')),
    ...entries.map((entry) => input('o\x0a', `${entry}\0${'i'.repeat(idSize())}`)),
    ...settings.map((setting) => input('m', `[submodule "a/b"]\r\n\t${setting}\n`)),
    input('a', ATTRIBUTES),
  ];
}

function patches(fixture) {
  const diff = (...args) => fixture.raw(['diff', '--binary', 'v1', 'main', ...args]);
  const { base, delta } = deltaOf(fixture);
  const plain = `${diff('src/main.c')}`.replace(/^diff.*\nindex.*\n/, '');
  return [
    input('p\0', diff('-C'), TEXT),
    input('p\0', diff('src/main.c'), TEXT),
    input('p\0', diff('data.bin'), BINARY),
    input('p\x08', diff('-U0', 'src/main.c'), TEXT),
    input('p\x04', diff('--no-prefix', '--', 'gone'), 'gone\n'),
    input('p\0', plain.replace(/^--- .*/, '$&\t1970-01-01 00:00:00'), TEXT),
    input('p\0', fixture.raw(['format-patch', '--stdout', '--no-binary', '-1']), TEXT),
    input('d', base, delta),
    input('s', 'é\t"a"\\'),
  ];
}

function patterns(fixture) {
  const revisions = ['main~1^2', 'v1^{}', 'v1^{tree}', 'main:src/main.c', ':0:left', ':/Fir+st'];
  revisions.push('@{-1}', 'HEAD@{2}', 'main@{u}', 'main@{2 days ago}', '@^{/!-S(e|c){1,2}}~');
  revisions.push(fixture.git('describe'), fixture.git('rev-parse', '--short', 'main'));
  const programs = ['text 1+$', '\\b(l|x)[a-z]*\\>', '^.{2,4}é?'].map((text) =>
    compilePattern(text, {}),
  );
  return [
    input('a', 'src/a/main.c', ATTRIBUTES),
    input('e', 'src/a/main.c', ATTRIBUTES, '$Id$\n$Format:%H %an %%$\n$Id: old $\r\n'),
    input('i', 'src/a/main.c', '*.o\n!/src/**/m?in.[[:alpha:]a-c]\nbuild/ \n\\#x\\ \n**/a/**\n'),
    input('p', 'src/a/main.c', ':(glob,icase)SRC/**/*.[[:lower:]]', ':!src/./b/../[!x]?', 'src'),
    ...revisions.map((revision) => input('r', revision)),
    ...programs.map(({ start, steps, literal }) =>
      input(bytes('g', [start]), steps, literal, TEXT),
    ),
  ];
}

function config(fixture) {
  fixture.git('config', 'remote.a "b".url', ' x;\t"y"\\\n');
  const odd = '\ufeff[core] url\r\n\turl = a \\\n b # c\n[Remote.X]url="q"\n[branch "old"] k=0x1k';
  const conditions = ['gitdir/i:./**', 'worktree:*/', 'onbranch:m*', 'hasconfig:remote.*.url:q'];
  return [
    input('e\x01', 'a "b"', 'new; value ', inGit(fixture, 'config')),
    input('e\x02', '', 'v', odd),
    input(bytes('e', [128]), 'x', '', odd),
    input('m', odd),
    input('l', odd),
    ...conditions.map((when) =>
      input('r', `[includeIf "${when}"]path=more\n[remote "r"]url=q`, '[a]b=on'),
    ),
    input('r', '[include]path=more', odd),
  ];
}

function refs(fixture) {
  const [tip, first] = fixture.lines('rev-parse', 'main', 'v1^{}');
  return [
    input('p', bytes(inGit(fixture, 'packed-refs'), `${first} refs/replace/${tip}\n`)),
    input('l', `${tip}\n`),
    input('l', 'ref: refs/heads/main\n'),
    input('o', inGit(fixture, 'logs/HEAD').subarray(0, 900)),
    input('p', `${tip} refs/tags/v1\n^${first}\n${tip} refs/heads/main\n`),
    input('d', 'Wed, 15 Nov 2023 01:00:00.5 +01:00'),
    input('d', 'last friday noon, 2 months three.days ago 5pm 1/2/03'),
  ];
}

function reftable() {
  const tablesOf = (format) => {
    const fixture = Fixture.init('--ref-format=reftable', `--object-format=${format}`);
    fixture.git('config', 'reftable.blockSize', '256');
    fixture.commit();
    fixture.git('tag', '-a', '-m', 'Release', 'v1');
    const env = { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' };
    const create = numbered(24, 'create').replace(/\d+/g, 'refs/heads/b/$& HEAD');
    fixture.raw(['update-ref', '--stdin'], { input: create, env });
    fixture.raw(['branch', '-m', 'b/1', 'c'], { env });
    fixture.raw(['reflog', 'expire', '--expire=all', 'c'], { env });
    // The target puts back the footer's copy of the header, and its CRC.
    const footer = format === 'sha1' ? 68 : 72;
    return tablesIn(fixture.path('.git/reftable'))
      .map((file) => fs.readFileSync(file))
      .map((table) => bytes(table.subarray(0, -footer), table.subarray(-44, -4)));
  };
  const tables = tablesOf('sha1');
  return [
    ...tables.map((table) => input('1', table)),
    ...tablesOf('sha256').map((table) => input('2', table)),
    input('s', 'a\nb\n', ...tables.slice(-2)),
  ];
}

function state(fixture) {
  const [tip, first] = fixture.lines('rev-parse', 'main', 'v1^{}');
  const journal =
    'craggy journal 1 id\nlock refs/heads/a\nlock packed-refs\ncreate 0 0 refs/heads/a\n' +
    'replace 1 0 packed-refs\nappend 0 2 logs/refs/heads/a\nremove 0 0 link/precious\n';
  const packets = (...lines) =>
    `${lines.map((line) => `${(line.length + 5).toString(16).padStart(4, 0)}${line}\n`).join('')}0000`;
  const answers = [
    ['git-filter-server', 'version=2'],
    ['capability=clean', 'capability=smudge'],
  ];
  answers.push(['status=success'], ['content'], [], ['status=abort']);
  return [
    input('j', journal),
    input('j', `${journal}commit\n`),
    input('g', `# comment\n${tip} ${first} ${tip}\n${first}\n`),
    input('r', inGit(fixture, 'rebase-merge/done'), `${first} ${tip}\n`, tip),
    input('f', answers.map((lines) => packets(...lines)).join('')),
  ];
}

function index(fixture) {
  const forms = [
    ['update-index', '--index-version=4', '--skip-worktree', 'left'],
    ['read-tree', '-m', 'v1', 'main', 'v1^{tree}'],
    ['sparse-checkout', 'set', '--sparse-index', 'nothing'],
    ['update-index', '--untracked-cache'],
    ['-c', 'splitIndex.maxPercentChange=100', 'update-index', '--split-index'],
  ];
  return forms.map((args) => {
    const copy = fixture.twin();
    copy.attempt(args);
    copy.attempt(['add', 'src']);
    copy.attempt(['-c', 'splitIndex.maxPercentChange=100', 'mv', 'right', 'other']);
    const shared = fs.readdirSync(copy.path('.git')).filter((name) => name.startsWith('shared'));
    const files = ['index', ...shared].map((name) => lessChecksum(inGit(copy, name)));
    return input('i', 'src/main.c/new', ...files);
  });
}

const SEEDS = {
  bitmaps,
  config,
  index,
  objects,
  packing,
  packs,
  patches,
  patterns,
  pushes,
  refs,
  reftable,
  state,
};
module.exports = { SEEDS, buildRepository };
