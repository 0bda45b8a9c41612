// Builds libgit2 with SHA-256, which few systems' own has, and what it needs, as one static library.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { OWN_PREFIX } = require('../deps/libgit2.js');
const { root } = require('../deps/sources.js');
const { debianMirror } = require('./debian.js');
const { librariesFor } = require('./library-sources.js');
const { run, runAll } = require('./run.js');

const SOURCES = path.join(root, 'build/libraries');
const folderOf = (library) => path.join(SOURCES, library.name);
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Gives the name of the archive that it saved. */
function download({ name, archives }, file) {
  const mirror = debianMirror();
  if (!mirror) throw new Error("Set DEBIAN_MIRROR to the address of Debian's archive.");
  for (const [archive, digest] of archives) {
    const url = `${mirror}/pool/main/${archive}`;
    const flags = ['-fsSL', '--retry', '3', '--write-out', '%{http_code}', '-o', file];
    const { status, stdout, stderr } = spawnSync('curl', [...flags, url], { encoding: 'utf8' });
    if (stdout === '404') {
      console.error(`Debian no longer has ${path.basename(archive)}`);
      continue;
    }
    if (status !== 0) throw new Error(`${url} could not be fetched: ${stderr}`);
    if (sha256(fs.readFileSync(file)) === digest) return path.basename(archive);
    throw new Error(`${url} does not have the checksum ${digest}`);
  }
  throw new Error(`${mirror} has no source of ${name}: pin a current one in library-sources.js`);
}

/** Unpacks it unless it is there, and gives the name of its archive. */
function unpack(library) {
  const cwd = folderOf(library);
  const stamp = path.join(cwd, '.archive');
  const unpacked = fs.existsSync(stamp) ? fs.readFileSync(stamp, 'utf8') : null;
  if (library.archives.some(([archive]) => path.basename(archive) === unpacked)) return unpacked;
  fs.rmSync(cwd, { recursive: true, force: true });
  fs.mkdirSync(cwd, { recursive: true });
  const archive = download(library, path.join(cwd, 'source.tar'));
  // libgit2's tests are most of its files.
  run('tar', ['-xf', 'source.tar', '--strip-components=1', '--exclude=tests'], { cwd });
  for (const [name, source] of Object.entries(library.placed ?? {})) {
    fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    fs.writeFileSync(path.join(cwd, name), source ? fs.readFileSync(path.join(cwd, source)) : '');
  }
  fs.writeFileSync(stamp, archive);
  return archive;
}

/**
 * `cc` and `ar` are commands, as lists. Gives the library's file, the flags for code that uses it,
 * and each part's name, archive and licence file.
 */
async function buildLibraries(folder, { platform, cc, ar, env }) {
  const libraries = librariesFor(platform);
  const parts = libraries.map((library) => ({
    name: library.name,
    archive: unpack(library),
    licence: path.join(folderOf(library), library.licence),
  }));
  const cflags = libraries.flatMap((library) => [
    ...library.includes.map((include) => `-isystem${path.join(folderOf(library), include)}`),
    ...(library.defines ?? []),
  ]);
  const recipe = [
    cc,
    cflags,
    parts,
    ...[__filename, require.resolve('./library-sources.js')].map((file) =>
      fs.readFileSync(file, 'utf8'),
    ),
  ];
  const file = path.join(folder, `libraries-${sha256(JSON.stringify(recipe)).slice(0, 12)}.a`);
  if (fs.existsSync(file)) return { file, cflags, parts };

  // Each marks its public names as exported, and the addon must export none of them.
  const hidden = ['-fvisibility=hidden', '-Dvisibility(kind)=visibility("hidden")'];
  const common = [
    '-O2',
    '-g0',
    '-w',
    '-DNDEBUG',
    '-fPIC',
    '-ffunction-sections',
    '-fdata-sections',
    ...hidden,
  ];
  const scratch = path.join(folder, 'library-objects');
  fs.mkdirSync(scratch, { recursive: true });
  const objects = [];
  for (const library of libraries) {
    const cwd = folderOf(library);
    const names = fs
      .readdirSync(cwd, { recursive: true })
      .map((name) => name.replaceAll(path.sep, '/'));
    const commands = names
      .filter((name) => library.files.test(name))
      .sort()
      .map((name) => {
        objects.push(`${objects.length}-${path.basename(name, '.c')}.o`);
        return [
          ...cc,
          ...common,
          ...(library.flags ?? []),
          ...cflags,
          '-c',
          name,
          '-o',
          path.join(scratch, objects.at(-1)),
        ];
      });
    await runAll(commands, { cwd, env });
  }
  await runAll([[...ar, 'rcs', 'all.a', ...objects]], { cwd: scratch, env });
  fs.renameSync(path.join(scratch, 'all.a'), file);
  fs.rmSync(scratch, { recursive: true });
  return { file, cflags, parts };
}

/** For the development build, which finds it as it would the system's. */
async function buildForHost() {
  console.error('Building libgit2 with SHA-256');
  fs.rmSync(OWN_PREFIX, { recursive: true, force: true });
  const tools = { platform: process.platform, cc: [process.env.CC ?? 'cc'], ar: ['ar'] };
  const { file, cflags, parts } = await buildLibraries(OWN_PREFIX, tools);
  const version = /_([\d.]+)/.exec(parts.find(({ name }) => name === 'libgit2').archive)[1];
  const unused = process.platform === 'darwin' ? '-Wl,-dead_strip' : '-Wl,--gc-sections';
  const fields = {
    Name: 'libgit2',
    Description: 'libgit2',
    Version: version,
    Cflags: cflags.join(' '),
    Libs: `${file} ${unused}`,
  };
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\n`);
  fs.writeFileSync(path.join(OWN_PREFIX, 'libgit2.pc'), lines.join(''));
}

if (require.main === module) buildForHost();

module.exports = { buildLibraries };
