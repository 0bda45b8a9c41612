// What the manual's prose and tables point to must exist.
const fs = require('node:fs');
const path = require('node:path');
const { filesBelow, root } = require('../../deps/sources.js');
const { pages } = require('./examples.js');

const read = (file) => fs.readFileSync(path.resolve(root, file), 'utf8');
const prose = (file) => read(file).replace(/^```.*?^```$/gms, '');

function anchorsOf(file) {
  const headings = prose(file).match(/(?<=^#+ ).*/gm);
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.each(pages())('the links of %s lead somewhere', (page) => {
  const links = prose(page).match(/(?<=\]\()(?!https:)[^)]+/g) ?? [];
  const broken = links.filter((link) => {
    const [file, anchor] = link.split('#');
    const target = file ? path.join(root, path.dirname(page), file) : path.join(root, page);
    return !fs.existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test('the README leads to every page', () => {
  expect(pages().filter((page) => !read('README.md').includes(`(${page})`))).toEqual(['README.md']);
});

test.each(['commands', 'simple-git', 'nodegit', 'isomorphic-git'])(
  'the calls and options of docs/%s.md exist, and are not deprecated',
  (page) => {
    const reports = filesBelow('api').map(read).join('');
    const current = reports.replace(/ *\/\/.*@deprecated\n.*/g, '');
    const declared = new Set(current.match(/\w+(?=\??[(:<])/g));
    const cells = prose(`docs/${page}.md`)
      .match(/[^|\n]+(?=\|$)/gm)
      .join('');
    const used = cells.match(/(?<=\.)\w+|\w+(?=\()|(?<=\{ (\w+, )*)\w+/g);
    expect(used.length).toBeGreaterThan(10);
    expect(used.filter((name) => !declared.has(name) && name !== 'md')).toEqual([]);
  },
);
