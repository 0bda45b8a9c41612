// Clones a repository, with a progress bar. Ctrl-C stops it and leaves nothing behind.
//   node examples/clone.js URL [FOLDER]
const path = require('node:path');
const { Repository } = require('craggy');

const WIDTH = 30;
let shownPhase;

function bar({ phase, current, total, bytes }) {
  if (total === null) return `${phase.padEnd(12)}${current}`;
  const filled = Math.round((WIDTH * current) / Math.max(total, 1));
  const size = phase === 'receiving' ? `  ${(bytes / 2 ** 20).toFixed(1)} MiB` : '';
  return `${phase.padEnd(12)}${'█'.repeat(filled).padEnd(WIDTH, '░')} ${current}/${total}${size}`;
}

/** On a terminal each phase redraws its line. Elsewhere it prints the line when it is done. */
function show(progress) {
  const { phase, current, total } = progress;
  if (process.stderr.isTTY) {
    const start = shownPhase === undefined || phase === shownPhase ? '\r' : '\n';
    process.stderr.write(`${start}${bar(progress)}\x1b[K`);
    shownPhase = phase;
  } else if (current === total && phase !== shownPhase) {
    console.error(bar(progress));
    shownPhase = phase;
  }
}

async function main(url, folder = path.basename(url, '.git')) {
  const controller = new AbortController();
  process.once('SIGINT', () => controller.abort(new Error('Stopped.')));
  const options = { signal: controller.signal, onProgress: show, submodules: true };
  const repo = await Repository.cloneAt(url, folder, options).finally(() => {
    if (process.stderr.isTTY && shownPhase) console.error();
  });
  const commit = await (await repo.head())?.target();
  console.log(`Cloned into ${folder}: ${commit?.summary ?? 'no commits yet'}`);
  await repo.close();
}

if (process.argv.length < 3) {
  console.error('Usage: node examples/clone.js URL [FOLDER]');
  process.exitCode = 2;
} else {
  main(...process.argv.slice(2)).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
