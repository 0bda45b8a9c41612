// The table of settings is whole, is the manual's, and claims nothing that no test tries.
const fs = require('node:fs');
const path = require('node:path');
const { filesBelow, root } = require('../../deps/sources.js');
const { knownSettings, PAGE, settingsPage } = require('../../script/settings-page.js');
const { Fixture } = require('../support/git.js');

const rows = knownSettings();
const names = rows.flatMap((row) => row.names);

test('it has every key that git lists, once', () => {
  const keys = Fixture.init()
    .lines('help', '--config')
    .filter((line) => !line.includes(' '));
  const starts = names.filter((name) => name.endsWith('*')).map((name) => name.slice(0, -1));
  const isKnown = (key) => names.includes(key) || starts.some((start) => key.startsWith(start));
  expect(keys.length).toBeGreaterThan(900);
  expect(keys.filter((key) => !isKnown(key))).toEqual([]);
  expect(names.filter((name, at) => names.indexOf(name) !== at)).toEqual([]);
});

test('the manual has it: `node script/settings-page.js` writes it there', () => {
  expect(fs.readFileSync(PAGE, 'utf8')).toBe(settingsPage());
});

test('some test names each setting that is obeyed or refused', () => {
  const text = filesBelow('test')
    .filter((file) => file.endsWith('.js'))
    .map((file) => fs.readFileSync(path.join(root, file), 'utf8'))
    .join('');
  const isTried = (name) => {
    // As a key, or under its section in the text of a file.
    const pattern = name
      .replaceAll('.', '(\\.|\\]\\\\n)')
      .replaceAll('*', '\\S*')
      .replace(/<.*>/, '\\S+');
    return new RegExp(pattern, 'i').test(text);
  };
  const claimed = rows.filter(({ verdict }) => verdict !== 'of no concern');
  expect(claimed.flatMap((row) => row.names).filter((name) => !isTried(name))).toEqual([]);
});
