const { addTrailers } = require('craggy');
const { Fixture } = require('../support/git.js');

const ADDED = [
  ['acked-by', 'A'],
  ['Fixes', '#1'],
  ['Fixes', '#1'],
];
let fixture;
beforeAll(() => (fixture = Fixture.init()));

function byGit(input, options = {}) {
  const flags = Object.entries(options).map(
    ([name, value]) => `--${name.replace(/[A-Z]/, '-$&').toLowerCase()}=${value}`,
  );
  const trailers = ADDED.map((pair) => `--trailer=${pair.join(': ')}`);
  return fixture
    .raw(['interpret-trailers', '--no-divider', ...flags, ...trailers], { input })
    .toString();
}

test.each([
  '',
  'Subject',
  '\n',
  '# A comment\n',
  '\nFixes: #1\n',
  'Subject\r\n\r\nBody\r\n\r\n',
  'Subject\n\nKey: v\n  \n',
  'Subject\n\nKey: v\n# A comment\n  \n',
  'Key: a subject\n',
  'Subject\n\nBody\n\n\n',
  'Subject\n\nBody\n---\nMore\n# A comment\n\n# Another\n',
  'Subject\n\nAcked-by :A\n',
  'Subject\n\nKey: one\n  two\n# between\nEmpty:\n\n',
  'Subject\n\nText\nSigned-off-by: S\n',
  'Subject\n\nText\nKey: value\n',
  'Subject\n\n(cherry picked from commit 1234)\n',
  'Subject\n\nhttps://example.com\n',
  'Subject\n\nKey: v\n# ------------------------ >8 ------------------------\ndiff\n',
])('adds to %j as git does', (message) => {
  expect(addTrailers(message, ADDED)).toBe(byGit(message));
});

test.each(['end', 'start', 'after', 'before'])('puts them at %s as git does', (where) => {
  const message = 'Subject\n\nOne: 1\nAcked-by: a\nTwo: 2\nAcked-by: B\nThree: 3\n';
  const rules = ['addIfDifferentNeighbor', 'addIfDifferent', 'add', 'replace', 'doNothing'];
  for (const options of [
    ...rules.map((ifExists) => ({ where, ifExists })),
    { where, ifMissing: 'doNothing' },
  ]) {
    expect(addTrailers(message, ADDED, options)).toBe(byGit(message, options));
  }
});

test('refuses what would not be one trailer, or is too long', () => {
  expect(() => addTrailers('S', [['A key', 'v']])).toThrow('letters');
  expect(() => addTrailers('S', [['Key', 'v\nSigned-off-by: X']])).toThrow('one line');
  expect(() => addTrailers('\n'.repeat(20_000), ADDED)).toThrow('2,000 lines');
});
