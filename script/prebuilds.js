// Cross-builds the addon with zig: `npm run prebuilds -- [TARGET...]`. With --debug, unoptimised.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { def_paths: apiNames, include_dir: apiHeaders } = require('node-api-headers');
const { root, sources } = require('../deps/sources.js');
const { installFromConda } = require('./conda.js');
const { buildLibraries } = require('./libraries.js');
const { run, runAll } = require('./run.js');
const { targetsNamed } = require('./targets.js');

const ZIG_VERSION = '0.15.2';
const ZIG_PREFIX = path.join(root, 'build/zig');
const ZIG = path.join(ZIG_PREFIX, 'bin/zig');
const SUPPORT = path.join(root, 'script/prebuild');
// zig keeps each object here, and compiles again only what has changed.
const env = {
  ZIG_GLOBAL_CACHE_DIR: `${ZIG_PREFIX}/cache`,
  ZIG_LOCAL_CACHE_DIR: `${ZIG_PREFIX}/cache`,
};

const isDebug = process.argv.includes('--debug');
const ADDON_FLAGS = [
  ...(isDebug ? ['-O0', '-fno-sanitize=undefined'] : ['-O2']),
  ...[
    '-g0',
    '-std=c++20',
    '-fPIC',
    '-fvisibility=hidden',
    '-ffunction-sections',
    '-fdata-sections',
  ],
  ...[
    '-DNAPI_VERSION=8',
    '-DNAPI_CPP_EXCEPTIONS',
    '-DNODE_API_NO_EXTERNAL_BUFFERS_ALLOWED',
    '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
  ],
  ...[
    '-Ibinding',
    '-Ideps',
    `-isystem${apiHeaders}`,
    `-isystem${path.dirname(require.resolve('node-addon-api'))}`,
  ],
];

/** Node-API's names come from whichever program loads the addon, when they are first called. */
function linkForWindows(target, args, folder) {
  const names = Object.values(apiNames).flatMap((file) =>
    fs.readFileSync(file, 'utf8').match(/^n(api|ode_api)_\w+/gm),
  );
  fs.writeFileSync(
    `${folder}/node.def`,
    ['LIBRARY node.exe', 'EXPORTS', ...new Set(names), ''].join('\n'),
  );
  const machine = target.arch === 'x64' ? 'i386:x86-64' : 'arm64';
  run(ZIG, ['dlltool', '-m', machine, '-d', `${folder}/node.def`, '-l', `${folder}/node.lib`]);
  // zig has no flag for a delayed import, so the linker is run again as zig ran it, with one.
  const libraries = [`${folder}/node.lib`, '-lws2_32', '-lsecur32', '-ladvapi32'];
  // Its cache would answer in place of the linker.
  const ZIG_LOCAL_CACHE_DIR = fs.mkdtempSync(`${folder}/link-`);
  const { status, stderr } = spawnSync(ZIG, [...args, ...libraries], {
    env: { ...process.env, ...env, ZIG_LOCAL_CACHE_DIR, ZIG_VERBOSE_LINK: '1' },
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  const line = stderr.split('\n').findLast((each) => /^lld-link .*-DLL/.test(each));
  const words = line.split(' ').filter((word) => !/^-(OUT|IMPLIB):/.test(word));
  run(ZIG, [...words, '-delayload:node.exe', '-Brepro', '-noimplib', `-OUT:${args.at(-1)}`]);
  fs.rmSync(ZIG_LOCAL_CACHE_DIR, { recursive: true });
}

function link(target, inputs, folder) {
  const output = path.join(folder, 'craggy.node');
  const flags = {
    // A worker that ends must not unload code that libgit2's thread destructors still need.
    linux: ['-Wl,-z,nodelete', '-Wl,--gc-sections', `-Wl,--version-script=${SUPPORT}/exports.map`],
    darwin: [
      '-Wl,-undefined,dynamic_lookup',
      '-Wl,-dead_strip',
      '-Wl,-x',
      '-Wl,-install_name,@rpath/craggy.node',
      `${SUPPORT}/libiconv.tbd`,
    ],
    win32: [],
  }[target.platform];
  const args = [
    'c++',
    '-target',
    target.triple,
    '-shared',
    '-O2',
    '-s',
    ...inputs,
    ...flags,
    '-o',
    output,
  ];
  if (target.platform === 'win32') linkForWindows(target, args, folder);
  else run(ZIG, args, { env, quiet: true });
  return output;
}

function writeLicences(target, parts) {
  const folder = path.join(root, path.dirname(target.file), 'licenses');
  const ofZig = (name, file) => ({
    name,
    archive: `zig ${ZIG_VERSION}`,
    licence: `${ZIG_PREFIX}/lib/zig/${file}`,
  });
  const all = [
    ...parts.map((part) => ({ ...part, archive: `Debian's ${part.archive}` })),
    ofZig('llvm', 'libcxx/LICENSE.TXT'),
    ...(target.platform === 'win32' ? [ofZig('mingw-w64', 'libc/mingw/COPYING')] : []),
  ];
  fs.mkdirSync(folder, { recursive: true });
  for (const { name, licence } of all) fs.copyFileSync(licence, path.join(folder, `${name}.txt`));
  const lines = all.map(({ name, archive }) => `${name}: from ${archive}, unchanged\n`);
  fs.writeFileSync(
    path.join(folder, 'README.txt'),
    `These are inside the addon.\n\n${lines.join('')}`,
  );
}

async function build(target) {
  const { name, platform, triple } = target;
  console.error(`Building the prebuild for ${name}`);
  const folder = path.join(root, 'build/targets', name);
  fs.mkdirSync(folder, { recursive: true });
  const tools = { platform, cc: [ZIG, 'cc', '-target', triple], ar: [ZIG, 'ar'], env };
  const libraries = await buildLibraries(folder, tools);
  const extra = { win32: 'delay_load_hook.cc', darwin: 'allocation.cc' }[platform];
  const units = [...sources(platform), ...(extra ? [path.join(SUPPORT, extra)] : [])];
  const objectOf = (unit) => path.join(folder, `${path.basename(unit, '.cc')}.o`);
  const hidden =
    platform === 'darwin'
      ? ['-fvisibility-global-new-delete=force-hidden', '-D_LIBCPP_OVERRIDABLE_FUNC_VIS=']
      : [];
  const compile = [
    ZIG,
    'c++',
    '-target',
    triple,
    ...ADDON_FLAGS,
    ...hidden,
    ...libraries.cflags,
    '-c',
  ];
  await runAll(
    units.map((unit) => [...compile, unit, '-o', objectOf(unit)]),
    { env },
  );
  const addon = link(target, [...units.map(objectOf), libraries.file], folder);
  writeLicences(target, libraries.parts);
  fs.copyFileSync(addon, path.join(root, target.file));
  console.error(`  ${target.file}: ${(fs.statSync(addon).size / 1e6).toFixed(1)} MB`);
}

async function main() {
  const targets = targetsNamed(process.argv.slice(2).filter((word) => word !== '--debug'));
  if (spawnSync(ZIG, ['version'], { encoding: 'utf8' }).stdout?.trim() !== ZIG_VERSION) {
    installFromConda(ZIG_PREFIX, [`zig=${ZIG_VERSION}`]);
  }
  for (const target of targets) await build(target);
}

main();
