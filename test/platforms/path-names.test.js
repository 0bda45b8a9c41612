// Windows' rules for paths and names, which are pure functions and so can be judged anywhere.
const path = require('node:path');
const platform = require('../../dist/base/platform.js');
const { tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');

const program = `${tempDir()}/path-names`;

beforeAll(() => {
  const flags = ['-std=c++20', `-I${__dirname}/../../binding`, '-o', program];
  expect(`${launch('c++', [...flags, `${__dirname}/path-names.cc`]).stderr}`).toBe('');
});

function ask(system, question, pairs) {
  const lines = pairs.map(([one, other = '']) => `${system}\t${question}\t${one}\t${other}\n`);
  return `${launch(program, [], { input: lines.join('') }).stdout}`.split('\n').slice(0, -1);
}

const pairsOf = (ones, others) => ones.flatMap((one) => others.map((other) => [one, other]));
const RELATIVE = ['a', './a//b/', '../..', 'a/../../../../b', '..\\c', '/top/é', '\\top'];

test.each([
  ['posix', ['/', '/a', '/a/b/', '/A/c', '/a\\b']],
  ['win32', ['C:/', 'C:\\a', 'C:/a/b/', 'C:\\A\\c', 'D:/a', '//host/share/', '\\\\host\\share\\a']],
])("paths are joined and compared as by Node's path.%s", (system, folders) => {
  const { parse, relative, resolve, sep } = path[system];
  const slashed = (text) => text.replaceAll(sep, '/');
  const all = [...folders, ...RELATIVE];
  const alone = all.map((each) => [each]);
  expect(ask(system, 'root', alone)).toEqual(all.map((each) => parse(each).root));
  const joins = pairsOf(folders, all);
  expect(ask(system, 'resolve', joins)).toEqual(joins.map((pair) => slashed(resolve(...pair))));
  const ways = pairsOf(folders, folders);
  expect(ask(system, 'relative', ways)).toEqual(
    ways.map((way) => slashed(relative(...way)) || '.'),
  );
});

test('Windows has no devices, streams, wildcards or overlong names as files', () => {
  const barred = [
    ...['aux', 'a/NUL.txt', 'con .c', 'Com1/x', 'lpt9.a.b', 'CONIN$', 'a.', 'a /b', 'a:b'],
    ...['..\\a', 'a?', 'a*', '<', '"', '|', 'a\x01', 'é'.repeat(256), '😀'.repeat(128)],
  ];
  const allowed = ['auxiliary', 'a.aux', 'com0', 'com10', '.a', ' a', 'a b/c', 'é'.repeat(255)];
  const names = [...barred, ...allowed].map((name) => [name]);
  expect(ask('win32', 'usable', names)).toEqual(
    names.map(([name]) => `${+allowed.includes(name)}`),
  );
  expect(ask('posix', 'usable', names)).toEqual(names.map(() => '1'));
});

test.each([
  ['\\\\?\\C:\\a\\b', 'C:/a/b'],
  ['\\\\?\\UNC\\host\\share\\a', '//host/share/a'],
  ['C:\\a', 'C:/a'],
])('both languages spell %s as %s on Windows, and take it for no SSH host', (given, spelled) => {
  expect(ask('win32', 'resolve', [['D:/', given]])).toEqual([spelled]);
  expect([true, false].map((on) => platform.withSlashes(given, on))).toEqual([spelled, given]);
  expect([true, false].map((on) => platform.isWindowsPath(given, on))).toEqual([true, false]);
  expect(platform.isWindowsPath(`host:${given}`, true)).toBe(false);
});

test.each([
  ['', '/C:/a', 'C:/a'],
  ['C:', '/a', 'C:/a'],
  ['localhost', '/C:/a', 'C:/a'],
  ['host', '/share/a', '//host/share/a'],
])('file://%s%s is %s on Windows', (host, given, named) => {
  expect([true, false].map((on) => platform.pathOfFileUrl(host, given, on))).toEqual([
    named,
    given,
  ]);
});

test('on Windows the last spelling of a variable wins', () => {
  const variables = { Path: 'old', http_proxy: 'kept', path: 'new' };
  expect(platform.withOneSpelling(variables, true)).toEqual({ PATH: 'new', http_proxy: 'kept' });
  expect(platform.withOneSpelling(variables, false)).toEqual(variables);
});
