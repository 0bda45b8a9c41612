// Packs what is published: `npm run packages -- [TARGET...]`, after `npm run prebuilds`. craggy itself
// has no binary, and names each target's package as an optional dependency, of which npm takes one.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { packSources } = require('../deps/packed-sources.js');
const { filesBelow, root } = require('../deps/sources.js');
const manifest = require('../package.json');
const { run } = require('./run.js');
const { TARGETS, targetsNamed } = require('./targets.js');

const packageOf = (target) => `${manifest.name}-${target.name}`;

/** Packs these files of the project under another manifest. `addTo` may write more into the copy. */
function packAs(description, files, destination, addTo) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-pack-'));
  try {
    for (const file of files)
      fs.cpSync(path.join(root, file), path.join(cwd, file), { recursive: true });
    addTo?.(cwd);
    fs.writeFileSync(path.join(cwd, 'package.json'), `${JSON.stringify(description, null, 2)}\n`);
    const flags = ['--json', '--pack-destination', destination];
    const [{ filename, unpackedSize }] = JSON.parse(
      run('npm', ['pack', ...flags], { cwd, quiet: true }),
    );
    return { manifest: description, file: path.join(destination, filename), unpackedSize };
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}

/** Removes from a copy of the package the declarations that no entry point leads to. */
function dropInnerTypes(copy) {
  const entries = Object.values(manifest.exports).flatMap(({ types }) => types ?? []);
  const flags = ['--listFilesOnly', '--ignoreConfig', '--module', 'node16'];
  const listed = run('tsc', [...flags, ...entries], { quiet: true }).split(/\r?\n/);
  const reached = new Set(listed.map((file) => path.resolve(file)));
  for (const file of filesBelow('dist').filter((name) => name.endsWith('.d.ts'))) {
    if (!reached.has(path.join(root, file))) fs.rmSync(path.join(copy, file));
  }
}

function packMain(destination) {
  const { name, version, scripts } = manifest;
  const files = manifest.files.filter((pattern) => !/^(prebuilds|binding)/.test(pattern));
  const description = {
    ...manifest,
    files,
    scripts: { 'build-from-source': scripts['build-from-source'] },
    devDependencies: undefined,
    optionalDependencies: Object.fromEntries(TARGETS.map((target) => [packageOf(target), version])),
  };
  console.error(`Packing ${name}`);
  run('typedoc', [], { quiet: true });
  const folders = new Set(files.map((pattern) => pattern.split('/')[0]));
  return packAs(description, [...folders, 'LICENSE', 'README.md'], destination, (copy) => {
    packSources(copy);
    dropInnerTypes(copy);
    // The doc comments are in the declarations and in the reference, so the code does without.
    const bare = ['--removeComments', '--declaration', 'false', '--noCheck'];
    run('tsc', [...bare, '--outDir', path.join(copy, 'dist')], { quiet: true });
  });
}

function packPrebuild(target, destination) {
  if (!fs.existsSync(path.join(root, target.file))) {
    console.error(`There is no ${target.file}: run \`npm run prebuilds\` first.`);
    process.exit(1);
  }
  const description = {
    name: packageOf(target),
    version: manifest.version,
    description: `The addon of ${manifest.name} for ${target.name}`,
    license: `SEE LICENSE IN ${path.dirname(target.file)}/licenses/README.txt`,
    os: [target.platform],
    cpu: [target.arch],
    libc: target.libc && [target.libc],
    // Yarn would leave it in an archive.
    preferUnplugged: true,
  };
  const files = [target.file, `${path.dirname(target.file)}/licenses`, 'LICENSE'];
  return packAs(description, files, destination);
}

/** Gives craggy's and then each target's `manifest`, `file` and `unpackedSize`. */
function packAll(targets, destination) {
  fs.mkdirSync(destination, { recursive: true });
  return [packMain(destination), ...targets.map((target) => packPrebuild(target, destination))];
}

if (require.main === module) {
  const destination = path.join(root, 'build/packages');
  fs.rmSync(destination, { recursive: true, force: true });
  for (const { file, unpackedSize } of packAll(targetsNamed(process.argv.slice(2)), destination)) {
    console.log(`${path.relative(root, file)}: ${(unpackedSize / 1e6).toFixed(1)} MB unpacked`);
  }
}

module.exports = { packAll };
