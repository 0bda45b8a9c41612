const fs = require('node:fs');
const fc = require('fast-check');
const { Fixture } = require('../support/git.js');

const bytes = (text) => Buffer.from(text.replaceAll('\udce9', '\xe9'), 'latin1');
const fields = (output) =>
  output.toString('latin1').replaceAll('\xe9', '\udce9').split('\0').slice(0, -1);
const input = (paths) => ({ input: bytes(`${paths.join('\0')}\0`) });

async function expectIgnoredAsGit(fixture, repo, paths) {
  const { stdout } = fixture.attempt(['check-ignore', '--no-index', '-z', '--stdin'], input(paths));
  const answers = await Promise.all(paths.map((path) => repo.isPathIgnored(path)));
  expect(paths.filter((_, index) => answers[index])).toEqual(fields(stdout));
}

function gitAttributes(fixture, paths, ...flags) {
  const parts = fields(fixture.raw(['check-attr', '-az', '--stdin', ...flags], input(paths)));
  const byPath = Object.fromEntries(paths.map((path) => [path, {}]));
  for (let at = 0; at < parts.length; at += 3) {
    const [path, name, value] = parts.slice(at, at + 3);
    byPath[path][name] = { set: true, unset: false }[value] ?? value;
  }
  return byPath;
}

async function attributes(repo, paths, options) {
  const all = await Promise.all(paths.map((path) => repo.fetchAttributes(path, null, options)));
  return Object.fromEntries(paths.map((path, index) => [path, all[index]]));
}

const IGNORE =
  '*.log\n!keep.log\n# a\n\\#b\nbuild/\n!build/x\ncaf\udce9\nsp\\ \ntr  \n lead\n/a/**/z\n!ex\n*.tmp\n';
const ATTRIBUTES = `*.txt text eol=lf
"q t\\056c" quoted
[attr]m -text k=v
*.bin binary
sub/ folder
sub/** inside
*.n m -m
*.o text !text
*.p a=1 a=2 e=
!negated x
*.q m k=w
*.r k=w m
*.s ok b@d
caf\udce9 latin=\udce9
  *.z\tlast
`;

test.each([
  ['as they are', (text) => text],
  ['with a BOM', (text) => `\xef\xbb\xbf${text}`],
  ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['with a NUL in each line', (text) => text.replaceAll('\n', '\0more\n')],
  ['with no final newline', (text) => text.trimEnd()],
])('Latin-1 rule files %s', async (_, save) => {
  const fixture = Fixture.init().write({
    '.gitignore': bytes(save(IGNORE)),
    'sub/.gitignore': save('!n.log\n/only\n'),
    '.git/info/exclude': save('ex\ninfo\n!mine2\n'),
    '.git/mine': save('mine*\n'),
    'build/x': '',
    '.gitattributes': bytes(save(ATTRIBUTES)),
    'sub/.gitattributes': save('*.txt !eol -text\n[attr]deep a\n*.bin deep\n'),
    '.git/info/attributes': save('*.p a=info\n'),
    '.git/my-attributes': save('*.txt eol=crlf mine\n'),
  });
  fixture.git('config', 'core.excludesFile', '.git/mine');
  fixture.git('config', 'core.attributesFile', fixture.path('.git/my-attributes'));
  const repo = await fixture.open();
  const names =
    'x.log,X.LOG,keep.log,n.log,# a,#b,build,build/x,caf\udce9,sp ,sp,tr, lead,a/z,a/b/c/z,ex,info,only,y.tmp,mine1,mine2,a.txt,A.TXT,q t.c,a.bin,a.n,a.o,a.p,negated,a.q,a.r,a.s,a.z';
  const paths = [
    'sub/',
    ...names.split(',').flatMap((name) => [name, `sub/${name}`, `sub/d/${name}`]),
  ];
  for (const ignoreCase of ['false', 'true']) {
    fixture.git('config', 'core.ignoreCase', ignoreCase);
    await expectIgnoredAsGit(fixture, repo, paths.slice(1));
    expect(await attributes(repo, paths)).toEqual(gitAttributes(fixture, paths));
  }
});

test('random patterns match as in git', async () => {
  const pieces = 'a b / * ** /**/ ? [ab] [!a] [a-c] []] [[:alpha:]] [[:no:]] [ ] \\ \\* - !'.split(
    ' ',
  );
  const joined = (parts, maxLength, separator = '') =>
    fc.array(parts, { minLength: 1, maxLength }).map((list) => list.join(separator));
  // git takes stars after a literal start, as in `a**/b`, for a whole part, against its manual.
  const pattern = joined(fc.constantFrom(...pieces), 5).filter(
    (text) => !/^[^*?[\\]*[^/*]\*\*/.test(text),
  );
  const path = joined(joined(fc.constantFrom(...'aaabbc*]-['), 2), 3, '/');
  const patterns = fc.sample(pattern, { numRuns: 1500, seed: 1 });
  const paths = [...new Set(fc.sample(path, { numRuns: 120, seed: 2 }))];
  const rules = patterns.map((text, index) => `${text} p${index}\n`).join('');
  const fixture = Fixture.init().write({ '.gitattributes': rules });
  const named = (byPath) =>
    paths.flatMap((each) =>
      Object.keys(byPath[each])
        .map((key) => `${patterns[key.slice(1)]} ${each}`)
        .sort(),
    );
  expect(named(await attributes(await fixture.open(), paths))).toEqual(
    named(gitAttributes(fixture, paths)),
  );
});

test('attributes come from the file, the index or a revision', async () => {
  const fixture = Fixture.init();
  fixture.commit({ 'd/.gitattributes': '* from=head\n' });
  fixture.write({ 'd/.gitattributes': '* from=index\n' }).git('add', '.');
  fixture.write({ 'd/.gitattributes': '* from=file\n' });
  const repo = await fixture.open();
  const from = (options) => repo.fetchAttributes('d/f', 'from', options);
  expect(await from()).toBe('file');
  expect(await from({ priority: ['index', 'file'] })).toBe('index');
  expect(await from({ source: 'HEAD' })).toBe('head');
  fixture.write({ 'd/.gitattributes': null });
  expect(await from()).toBe('index');
  expect(await from({ priority: ['file'] })).toBeNull();
  const bare = await fixture.clone('--bare').open();
  expect([...(await bare.attributes('d/f', { source: 'main' }))]).toEqual([['from', 'head']]);
  expect(await bare.isPathIgnored('d/f')).toBe(false);
});

test('a linked rule file is not followed, and a path must be inside', async () => {
  const fixture = Fixture.init().write({ rules: 'a\n', 'sub/.gitignore': 'b\n' });
  fs.symlinkSync('rules', fixture.path('.gitignore'));
  const repo = await fixture.open();
  await expectIgnoredAsGit(fixture, repo, ['a', './sub//b', fixture.path('sub/b')]);
  for (const path of ['', '../a', '/elsewhere']) {
    await expect(repo.isPathIgnored(path)).rejects.toThrow(/inside the work tree/);
  }
});

test('a patch follows the `diff` attribute as in git', async () => {
  const text = (word) => `start\nsection one\nfn two\n${'  filler\n'.repeat(6)}  ${word}\n`;
  const names = ['a b', 'macro', 'unset', 'mine', 'opaque', 'plain', 'x.py', 'd/x'];
  const files = (word) => ({
    ...Object.fromEntries(names.map((name) => [name, text(word)])),
    'x.py': `def f():\n${text(word)}`,
    forced: `\0${word}\n`,
  });
  const fixture = Fixture.init();
  fixture.commit(files('old'));
  fixture.commit({
    ...files('new'),
    '.gitattributes':
      '[attr]m -diff\n"a b" -diff\nmacro m\nunset m -m\n!plain -diff\nforced diff\n' +
      'mine diff=mine\nopaque diff=opaque\n*.py diff=python\n',
    'd/.gitattributes': 'x diff=mine\n',
  });
  fixture.git('config', 'diff.opaque.binary', 'true');
  const repo = await fixture.open();
  for (const pattern of ['^section.*', '^start']) {
    fixture.git('config', 'diff.mine.xfuncname', pattern);
    const patch = await (await repo.diff('HEAD~', 'HEAD')).patch();
    expect(patch.toString()).toBe(fixture.raw(['diff', 'HEAD~', 'HEAD']).toString());
  }
});
