// Finds the `js` blocks of the manual and of the doc comments, and makes a program of each.
const fs = require('node:fs');
const path = require('node:path');
const craggy = require('craggy');
const { filesBelow, root } = require('../../deps/sources.js');

/** The manual's pages. The reference is made from the doc comments. */
function pages() {
  const below = filesBelow('docs').filter((file) => !file.startsWith('docs/reference/'));
  return ['README.md', 'CONTRIBUTING.md', ...below.filter((file) => file.endsWith('.md'))];
}

function examplesIn(file) {
  const text = fs.readFileSync(path.join(root, file), 'utf8');
  const plain = file.endsWith('.ts') ? text.replace(/^ *\*( |$)/gm, '') : text;
  return Array.from(plain.matchAll(/^```js\n(.*?)^```$/gms), ({ 1: code, index }) => {
    return { place: `${file}:${plain.slice(0, index).split('\n').length}`, code };
  });
}

/** Each file that has examples, with them. The package test follows the tutorials. */
function examplesByFile() {
  return [...pages().filter((page) => !page.startsWith('docs/tutorials/')), ...filesBelow('lib')]
    .map((file) => ({ file, examples: examplesIn(file) }))
    .filter(({ examples }) => examples.length > 0);
}

/** `value; // => shown` becomes a check, and craggy's names are there unless it imports them. */
function programOf(code) {
  const checked = code.replace(/^( *)(.+); \/\/ => (.+)$/gm, '$1checkShown($2, $3);');
  if (code.includes('// =>') && checked.includes('// =>')) throw new Error(`Unchecked: ${code}`);
  if (/(from |require\()'craggy'/.test(code)) return checked;
  return `import { ${Object.keys(craggy).join(', ')} } from 'craggy'; ${checked}`;
}

module.exports = { examplesByFile, pages, programOf };
