// Finds the addon's binary and loads it. script/targets.js has the same names for the prebuilds.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { familySync } from 'detect-libc';

// A bundle that is an ES module has no __dirname.
const here = typeof __dirname === 'string' ? __dirname : dirname(resolve(process.argv[1] ?? '.'));
const isBundled = !here.endsWith(join('dist', 'native'));

const { platform, arch } = process;
const libc = platform === 'linux' ? (process.env.LIBC ?? familySync() ?? 'glibc') : undefined;
const prebuildPackage = ['craggy', platform, arch, libc].filter(Boolean).join('-');
const hasPrebuild = /^(linux|win32|darwin)$/.test(platform) && /^(x64|arm64)$/.test(arch);

/** One that was built on this machine comes first. */
const BINARIES = [
  'build/Release/craggy.node',
  'build/Debug/craggy.node',
  ...(libc ? [`prebuilds/${platform}-${arch}/craggy.${libc}.node`] : []),
  `prebuilds/${platform}-${arch}/craggy.node`,
];

function packageNear(folder: string | undefined, name: string): string | undefined {
  try {
    return folder && dirname(createRequire(join(folder, 'any.js')).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}

/** The package's own folder, or one beside a bundle, and then that of the prebuild's package. */
function* roots(): Generator<string | undefined> {
  if (isBundled) yield here;
  const own = isBundled ? packageNear(here, 'craggy') : join(here, '..', '..');
  yield own;
  yield packageNear(own ?? here, prebuildPackage);
}

function findBinary(): string {
  const chosen = process.env.CRAGGY_PREBUILD;
  for (const root of chosen ? [chosen] : roots()) {
    const files = root === undefined ? [] : BINARIES.map((name) => resolve(root, name));
    // The system cannot load a library from inside Electron's archive.
    const unpacked = files.map((file) => file.replace(/\.asar(?=[\\/])/, '.asar.unpacked'));
    const found = [...unpacked, ...files].find((file) => existsSync(file));
    if (found) return found;
  }
  throw new Error(`there is none${chosen ? ` in ${chosen}, which CRAGGY_PREBUILD names` : ''}`);
}

function remedy(): string {
  const build = 'npm run build-from-source --prefix node_modules/craggy';
  if (isBundled) {
    return `Leave craggy out of the bundle, or copy the prebuilds folder of ${prebuildPackage} into ${here}`;
  }
  if (!hasPrebuild) return `Install a C++20 compiler and libgit2, and build it:\n  ${build}`;
  return (
    `Install ${prebuildPackage}, which comes with craggy's optional dependencies:\n` +
    '  npm install --include=optional craggy\n' +
    `Or install a C++20 compiler and libgit2, and build it:\n  ${build}`
  );
}

export function loadAddon(): unknown {
  try {
    // Not `require`, whose cache would give two copies of this file one addon and one listener.
    const module = { exports: {} };
    process.dlopen(module, findBinary());
    return module.exports;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    const system = `platform=${platform} arch=${arch}${libc ? ` libc=${libc}` : ''}`;
    throw new Error(`craggy could not load its addon: ${reason.trim()} (${system})\n${remedy()}`, {
      cause,
    });
  }
}
