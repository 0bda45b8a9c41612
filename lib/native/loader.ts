// Finds the addon's binary and loads it.
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';

/* eslint-disable @typescript-eslint/no-require-imports -- these have no types, and one is lazy */
const { path: binaryIn } = require('node-gyp-build') as { path: (root: string) => string };

// A bundle that is an ES module has no __dirname.
const here = typeof __dirname === 'string' ? __dirname : dirname(resolve(process.argv[1] ?? '.'));
const isBundled = !here.endsWith(join('dist', 'native'));

function remedy(): string {
  if (isBundled) return `Leave craggy out of the bundle, or copy its prebuilds folder into ${here}`;
  const { installCommand } = require('../../deps/packages.js') as {
    installCommand: (needs: string[]) => string;
  };
  return (
    'Install a C++20 compiler and libgit2, and build the addon for this machine:\n' +
    `  ${installCommand(['libgit2', 'zlib', 'pkg-config'])}\n` +
    '  npm rebuild craggy'
  );
}
/* eslint-enable @typescript-eslint/no-require-imports */

/** The package's own. If a bundler has moved this code, one beside the bundle or installed near it. */
function findBinary(): string {
  const installed = (): string =>
    dirname(createRequire(join(here, 'bundle.js')).resolve('craggy/package.json'));
  const roots = isBundled ? [() => here, installed] : [() => join(here, '..', '..')];
  const reasons: unknown[] = [];
  for (const root of roots) {
    try {
      const binary = binaryIn(root());
      if (basename(binary).startsWith('craggy.')) return binary;
    } catch (reason) {
      reasons.push(reason);
    }
  }
  throw reasons[0] instanceof Error ? reasons[0] : new Error(`there is none for ${here}`);
}

export function loadAddon(): unknown {
  try {
    // Not `require`, whose cache would give two copies of this file one addon and one listener.
    const module = { exports: {} };
    process.dlopen(module, findBinary());
    return module.exports;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new Error(`craggy could not load its addon: ${reason.trim()}\n${remedy()}`, { cause });
  }
}
