// Runs jest. Under a sanitizer, a report from any process fails the run, whatever its test said.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { chosenSanitizer, writeSanitizedNode } = require('./sanitizers.js');

const jest = require.resolve('jest/bin/jest');

function runSanitized(sanitizer) {
  const { reports } = sanitizer;
  fs.rmSync(reports, { recursive: true, force: true });
  fs.mkdirSync(reports);
  const node = writeSanitizedNode(sanitizer);
  // The runtimes before GCC 14 fail at random where addresses have more than 28 random bits.
  const fixedAddresses = spawnSync('setarch', ['-R', 'true']).status === 0 ? ['setarch', '-R'] : [];
  const [program, ...args] = [...fixedAddresses, node, jest, ...process.argv.slice(2)];
  const PATH = [path.dirname(node), process.env.PATH].join(path.delimiter);
  const { status } = spawnSync(program, args, { stdio: 'inherit', env: { ...process.env, PATH } });

  const names = fs.readdirSync(reports);
  for (const name of names) console.error(fs.readFileSync(path.join(reports, name), 'utf8'));
  console.error(`Reports of the ${sanitizer.name} sanitizer: ${names.length}`);
  process.exitCode = names.length > 0 ? 1 : (status ?? 1);
}

const sanitizer = chosenSanitizer();
if (sanitizer) runSanitized(sanitizer);
else require(jest);
