// Two commits that differ in every way that a patch can show.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');

/** Numbered lines, with some replaced; null leaves one out. */
function lines(count, changes = {}, word = 'line') {
  return Array.from({ length: count }, (_, index) => index + 1)
    .map((n) => (n in changes ? changes[n] : `${word} ${n}`))
    .filter((line) => line !== null)
    .map((line) => `${line}\n`)
    .join('');
}

/** Bytes that do not compress. */
function noise(blocks, seed = '') {
  const block = (_, n) => createHash('sha256').update(`${seed}${n}`).digest();
  return Buffer.concat([Buffer.alloc(1), ...Array.from({ length: blocks }, block)]);
}

const LONG_NAME = 'a/very/long/path/that/does/not/fit/in/the/table/of/a/mailed/patch/file.txt';

/** HEAD~ and HEAD. */
function sample() {
  const fixture = Fixture.init();
  const link = (target, name) => fs.symlinkSync(target, fixture.write({ [name]: null }).path(name));
  const submodule = (digit) => {
    fs.mkdirSync(fixture.path('module'), { recursive: true });
    fixture.git('update-index', '--add', '--cacheinfo', `160000,${digit.repeat(40)},module`);
  };
  link('one', 'link');
  submodule('1');
  fixture.commit({
    'same.txt': lines(20, {}, 'same'),
    'src/long.txt': lines(60),
    'src/code.c':
      'int a() {\n  one();\n}\n\nint c() {\n  one();\n  two();\n  three();\n  four();\n}\n',
    'src/blanks.txt': 'a b\nc\n\nd\n',
    'src/old/moved.txt': lines(30, {}, 'moved'),
    'edited then moved.txt': lines(30, {}, 'edited'),
    'gone.txt': 'gone\n',
    'run.sh': 'echo\n',
    'loses-newline': 'a\nb\n',
    'gains-newline': 'a\nb',
    'never-newline': 'a\nb',
    'crlf.txt': 'a\r\nb\r\n',
    'latin1.txt': Buffer.from('caf\xe9\n', 'latin1'),
    'big.bin': noise(100),
    'gone.bin': noise(2, 'gone'),
    'becomes-link': 'a file\n',
    'becomes-folder': 'also a file\n',
    'becomes-file/inner': 'inner\n',
    emptied: 'full\n',
  });
  link('two', 'link');
  link('same.txt', 'becomes-link');
  submodule('2');
  fs.chmodSync(fixture.path('run.sh'), 0o755);
  fixture.write({ 'becomes-folder': null });
  fixture.commit({
    'src/long.txt': lines(60, { 2: 'two', 10: null, 30: 'thirty\nand more', 60: 'end' }),
    'src/code.c':
      'int a() {\n  one();\n}\n\nint b() {\n  one();\n}\n\nint c() {\n  one();\n  two();\n  three();\n  4();\n}\n',
    'src/blanks.txt': 'a  b\nc \n\nd\n',
    'src/old': null,
    'src/new/moved.txt': lines(30, {}, 'moved'),
    'edited then moved.txt': null,
    'now here.txt': lines(30, { 7: 'seven' }, 'edited'),
    'gone.txt': null,
    'loses-newline': 'a\nb',
    'gains-newline': 'a\nb\n',
    'never-newline': 'A\nb',
    'crlf.txt': 'a\r\nB\r\n',
    'latin1.txt': Buffer.from('th\xe9\n', 'latin1'),
    'big.bin': Buffer.concat([noise(100), Buffer.from('more')]),
    'gone.bin': null,
    'new.bin': noise(3, 'new'),
    'becomes-folder/inner': 'now inside\n',
    'becomes-file': 'outer\n',
    emptied: '',
    'new-empty': '',
    [process.platform === 'win32' ? 'naïve q.txt' : 'naïve "q"\t.txt']: 'odd name\n',
    [LONG_NAME]: lines(150, {}, 'fresh'),
  });
  return fixture;
}

/** Bytes as text that jest can show the differences of. */
const shown = (bytes) => bytes.toString('latin1');

module.exports = { lines, noise, sample, shown };
