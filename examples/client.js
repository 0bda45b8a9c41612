// A small Git client, which needs no git. Each command is a call or two.
//   node examples/client.js COMMAND [ARGUMENTS]
const { Repository } = require('craggy');

function report({ status, head, conflicts }) {
  for (const { path } of conflicts) console.log(`conflict: ${path}`);
  if (status === 'done') return console.log(`done at ${head}`);
  console.log('Stopped. Edit and `add`, then `continue`; or `skip`, or `abort`.');
  process.exitCode = 1;
}

/** Of the changes to one file that are not staged. */
async function hunksOf(repo, path) {
  const options = { paths: path, showUntrackedContent: true };
  const [patch] = await (await (await repo.index()).diff(options)).patches().toArray();
  return patch?.hunks ?? [];
}

const COMMANDS = {
  branch: (repo, name) => repo.switch(name, { create: true }),
  switch: (repo, name) => repo.switch(name),
  async status(repo) {
    const { branch, ahead, behind, entries } = await repo.status();
    console.log(`${branch ?? 'detached'}: ${ahead} ahead, ${behind} behind`);
    for (const { path, index, worktree, conflicted } of entries) {
      console.log(`${conflicted ? 'conflict' : `${index ?? '-'}, ${worktree ?? '-'}`}: ${path}`);
    }
  },
  add: (repo, ...paths) => repo.add(paths),
  /** Stages only the changed lines of a file that hold some text. */
  async lines(repo, path, text) {
    // From the end, so that the hunks before stay where they are.
    for (const hunk of (await hunksOf(repo, path)).toReversed()) {
      const chosen = hunk.lines.filter((line) => !line.isContext && line.content.includes(text));
      if (chosen.length > 0) await repo.stageLines(hunk, chosen);
    }
  },
  commit: async (repo, message) => console.log(await repo.shortId(await repo.commit(message))),
  fetch: (repo) => repo.fetch(),
  rebase: async (repo, upstream) => report(await repo.rebase(upstream, { autostash: true })),
  continue: async (repo) => report(await repo.continue()),
  skip: async (repo) => report(await repo.skip()),
  abort: (repo) => repo.abort(),
  async push(repo) {
    const { results } = await repo.push('origin', 'HEAD', { setUpstream: true });
    for (const { ref } of results) console.log(`${ref}: pushed`);
  },
  /** Shows the status whenever anything changes, until Ctrl-C. */
  async watch(repo) {
    process.once('SIGINT', () => repo.close());
    for await (const { paths } of repo.watch()) {
      console.log(`\nchanged: ${paths.join(', ') || 'the repository'}`);
      await COMMANDS.status(repo);
    }
  },
};

async function main(command, ...args) {
  if (command === 'clone') return (await Repository.cloneAt(args[0], args[1])).close();
  if (!Object.hasOwn(COMMANDS, command)) {
    throw new Error(`Commands: clone, ${Object.keys(COMMANDS).join(', ')}`);
  }
  const repo = await Repository.discover();
  try {
    await COMMANDS[command](repo, ...args);
  } finally {
    await repo.close();
  }
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
