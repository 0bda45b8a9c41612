const fs = require('node:fs');
const { Repository } = require('craggy');
const { closeLater } = require('../../support/git.js');

/** Opens the git directory alone, so that git can use the work tree to judge the outcome. */
async function openBare(fixture) {
  return closeLater(await Repository.bare(fixture.path('.git')));
}

/** The author and committer that git uses in this fixture now. */
function peopleOf(fixture) {
  const [, name, email] = /^(.*) <(.*)>/.exec(fixture.git('var', 'GIT_AUTHOR_IDENT'));
  const who = { name, email, time: new Date(fixture.clock * 1000), offsetMinutes: 0 };
  return { author: who, committer: who };
}

/** The references and the stored objects. */
function stateOf(fixture) {
  const objects = fs.readdirSync(fixture.path('.git/objects'), { recursive: true });
  return [fixture.lines('show-ref'), objects.sort()];
}

/** Twenty lines that only this name has, with some replaced. */
function textOf(name, changes = {}) {
  return Array.from({ length: 20 }, (_, at) => `${changes[at] ?? `${name}, line ${at}`}\n`).join(
    '',
  );
}

module.exports = { openBare, peopleOf, stateOf, textOf };
