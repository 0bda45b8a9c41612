// The doc comments, from which the reference is made.
const fs = require('node:fs');
const path = require('node:path');
const { filesBelow, root } = require('../../deps/sources.js');

const read = (file) => fs.readFileSync(path.join(root, file), 'utf8');
const declarations = filesBelow('dist')
  .filter((file) => file.endsWith('.d.ts'))
  .map(read)
  .join('\n');

/** The names of those that are not deprecated, and that have no example under any overload. */
function withoutExample(text, declaration) {
  const pattern = new RegExp(String.raw`/\*\*((?:(?!\*/).)*)\*/\s*${declaration}`, 'gs');
  const found = Array.from(text.matchAll(pattern), ([, comment, name]) => ({ comment, name }));
  expect(found.length).toBeGreaterThan(0);
  const covered = found.filter(({ comment }) => /@example|@deprecated/.test(comment));
  const names = new Set(covered.map(({ name }) => name));
  return found.map(({ name }) => name).filter((name) => !names.has(name) && !name.endsWith('Sync'));
}

const collections = Object.keys(require('craggy')).filter((name) => name.endsWith('Collection'));

test.each(['Repository', 'SparseCheckout', ...collections])(
  'every method of %s has an example',
  (name) => {
    const [body] = new RegExp(`^export declare class ${name} .*?^}`, 'ms').exec(declarations);
    const missing = withoutExample(body, String.raw`(?:static )?(\w+)\(`);
    expect(missing.filter((method) => method !== 'toJSON')).toEqual([]);
  },
);

test.each(['forge', 'http', 'backend'])('every function of craggy/%s has an example', (entry) => {
  const names = Object.keys(require(`craggy/${entry}`)).join('|');
  expect(withoutExample(declarations, String.raw`export declare function (${names})\b`)).toEqual(
    [],
  );
});

describe('GitErrorCode', () => {
  const source = read('lib/base/error-codes.ts');
  const listed = source.match(/(?<=\| ')\w+/g);

  test('lists every code that the source can give, and no other', () => {
    const texts = ['lib', 'binding', 'deps']
      .flatMap(filesBelow)
      .filter((file) => /\.(ts|cc|h)$/.test(file) && !file.endsWith('error-codes.ts'))
      .map(read);
    const variables = /^GIT_(EDITOR|EXEC_PATH|EXTERNAL_)/;
    const used = texts.flatMap((text) => text.match(/(?<=['"])GIT_E\w+(?=['"])/g) ?? []);
    expect(new Set(used.filter((code) => !variables.test(code)))).toEqual(new Set(listed));
  });

  test('has the same cause and remedy for each as docs/errors.md', () => {
    const comment = source.replace(/\n \* {3}/g, ' ');
    const told = Array.from(comment.matchAll(/- `(\w+)`: (.*)/g), (row) => row.slice(1));
    const page = read('docs/errors.md').replace(/\n {2}/g, ' ');
    expect(told.map(([code]) => code)).toEqual(listed);
    expect(Array.from(page.matchAll(/- `(GIT_\w+)`: (.*)/g), (row) => row.slice(1))).toEqual(told);
  });
});
