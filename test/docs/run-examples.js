// Runs the examples of `plan.json` in turn, each in its own copy of the sample. One process serves
// a whole file of them, since starting one costs more than most examples do.
const fs = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Repository } = require('../../dist/index.js');
const { checkShown } = require('./shown.js');

const { sample, url, settings, examples } = JSON.parse(fs.readFileSync('plan.json', 'utf8'));
const top = process.cwd();

async function run({ program, isBare }, index) {
  fs.cpSync(sample, `${top}/${index}`, { recursive: true });
  // The URLs in the examples lead to this copy's server, on loopback.
  const rewrite = `[url "${url}/${index}/"]\ninsteadOf = https://git.example.com/\n`;
  fs.writeFileSync(process.env.GIT_CONFIG_GLOBAL, settings + rewrite);
  process.chdir(`${top}/${index}/work`);
  if (isBare) fs.appendFileSync('.git/config', '[core]\nbare = true\n');
  const repo = await Repository.open(isBare ? '.git' : '.');
  Object.assign(globalThis, { repo, fs: fs.promises, checkShown });
  const file = `${top}/${index}/example.${program.includes("require('craggy')") ? 'cjs' : 'mjs'}`;
  fs.writeFileSync(file, program);
  await import(pathToFileURL(file));
}

async function main() {
  for (const [index, example] of examples.entries()) {
    await run(example, index).catch((error) => console.error(example.place, error));
  }
  console.log('All have run.');
}

main();
