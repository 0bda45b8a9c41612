// Runs every `js` block of the README and docs/, each in its own copy of a sample repository.
// A block that imports nothing from craggy gets all its names, and `repo`. A page that needs more
// has a file here, named after it, whose function prepares the fixture and may give a clean-up.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const craggy = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { hasSha256 } = require('../support/sha256.js');

const root = path.join(__dirname, '../..');
const pages = ['README.md', ...fs.readdirSync(`${root}/docs`).map((name) => `docs/${name}`)];
const examples = pages
  .filter((page) => page.endsWith('.md'))
  // It needs PostgreSQL.
  .filter((page) => page !== 'docs/scaling.md' || process.env.CRAGGY_TEST_ALL)
  .flatMap((page) => {
    const text = fs.readFileSync(path.join(root, page), 'utf8');
    return Array.from(text.matchAll(/^```js\n(.*?)^```$/gms), ({ 1: code, index }) => {
      return { page, line: text.slice(0, index).split('\n').length, code };
    });
  })
  .filter(({ code }) => hasSha256 || !code.includes("'sha256'"));

let sample;
beforeAll(() => {
  sample = Fixture.init();
  sample.commit({ 'README.md': '# Sample\n', 'src/index.js': 'one\ntwo\nthree\n' }, 'Start');
  sample.git('tag', '-a', '-m', 'First release', 'v1.0');
  sample.git('switch', '-q', '-c', 'topic');
  sample.commit({ 'src/topic.js': 'topic\n' }, 'Add a topic');
  sample.git('switch', '-q', 'main');
  sample.commit({ 'src/index.js': 'one\n2\nthree\n' }, 'Fix the second line');
  sample.commit({ 'README.md': '# Sample\n\nMore.\n' }, 'Say more');
});

function asModule(code) {
  if (/(from |require\()'craggy'/.test(code)) return code;
  const names = Object.keys(craggy).join(', ');
  return `import { ${names} } from 'craggy';\nglobalThis.repo = await Repository.open('.');\n${code}`;
}

test.each(examples)('$page, line $line', async ({ page, code }) => {
  const fixture = sample.twin();
  const project = tempDir();
  fs.mkdirSync(`${project}/node_modules`);
  fs.symlinkSync(root, `${project}/node_modules/craggy`);
  for (const name of ['express', 'fastify']) {
    fs.symlinkSync(`${root}/node_modules/${name}`, `${project}/node_modules/${name}`);
  }
  const file = `${project}/example.${code.includes('require(') ? 'cjs' : 'mjs'}`;
  fs.writeFileSync(file, asModule(code));
  const setup = path.join(__dirname, `${path.basename(page, '.md')}.setup.js`);
  const cleanUp = fs.existsSync(setup) ? await require(setup)(fixture) : undefined;
  try {
    const options = { cwd: fixture.dir, env: process.env };
    const { stderr } = await promisify(execFile)(process.execPath, [file], options);
    expect(stderr).toBe('');
  } finally {
    await cleanUp?.();
  }
});
