// Clones from a URL, commits and pushes, with the installed package. The caller has git judge it.
const fs = require('node:fs');
const { Repository } = require('craggy');

async function main(url, name) {
  const repo = await Repository.cloneAt(url, 'clone');
  fs.writeFileSync(`${repo.workdir}${name}`, `${fs.readFileSync(`${repo.workdir}first.txt`)}more`);
  await (await repo.index()).add(name);
  const author = { name: 'Test User', email: 'user@example.com' };
  await repo.commit(`From ${process.platform}-${process.arch}`, { author, committer: author });
  await repo.push('origin', ['refs/heads/main']);
  await repo.close();
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
