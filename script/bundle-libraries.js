// Puts the shared libraries that a Linux addon needs into lib/ beside it, with their licences.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { installedVersion, OWN_PREFIX } = require('../deps/libgit2.js');
const { run } = require('./run.js');

// The C and C++ runtimes, which Node needs too.
const ON_EVERY_SYSTEM = /^(ld-linux|lib(c|m|dl|rt|pthread|resolv|util|gcc_s|stdc\+\+)\.so)/;

const output = (program, ...args) => run(program, args, { quiet: true }).trim();
const neededBy = (file) => output('patchelf', '--print-needed', file).split('\n').filter(Boolean);

/** Where this machine's loader finds each library that `addon` needs, at any remove. */
function locations(addon) {
  const lines = output('ldd', addon).matchAll(/^\s*(\S+) => (\/.*) \(/gm);
  return new Map(Array.from(lines, ([, name, file]) => [name, fs.realpathSync(file)]));
}

/** Copies the licence of the package that holds `library`, and gives a line that names its source. */
function copyLicence(library, folder) {
  const tail = library.split('/').slice(-2).join('/');
  const [owner] = output('dpkg-query', '--search', `*/${tail}`).split(': ');
  const format = '${Package} ${source:Package} ${source:Version}';
  const [name, source, version] = output('dpkg-query', '-W', '-f', format, owner).split(' ');
  const text = fs.readFileSync(`/usr/share/doc/${name}/copyright`, 'utf8');
  fs.writeFileSync(path.join(folder, `${source}.txt`), text);
  for (const [file] of text.matchAll(/\/usr\/share\/common-licenses\/[\w.-]*\w/g)) {
    const copy = path.join(folder, `${path.basename(file)}.txt`);
    if (fs.existsSync(file)) fs.copyFileSync(file, copy);
  }
  return `${path.basename(library)}: source package ${source} ${version}, licence in ${source}.txt`;
}

function writeNotice(folder, lines) {
  const [, system] = /^PRETTY_NAME="(.*)"/m.exec(fs.readFileSync('/etc/os-release', 'utf8'));
  const opening = [
    `The libraries in ../lib are those of ${system}. Only their names and search paths are changed.`,
    '`apt-get source PACKAGE=VERSION` gives the source of each, and any may be replaced by your own',
    'build. What the licences cite from /usr/share/common-licenses is in this folder too.',
    '',
  ];
  fs.writeFileSync(path.join(folder, 'README.txt'), [...opening, ...lines.sort(), ''].join('\n'));
}

function bundleLibraries(addon) {
  const found = locations(addon);
  const [lib, licences] = ['lib', 'licenses'].map((name) => path.join(path.dirname(addon), name));
  for (const folder of [lib, licences]) fs.mkdirSync(folder);
  const bundled = new Map();
  fs.copyFileSync(`${OWN_PREFIX}/COPYING`, path.join(licences, 'libgit2.txt'));
  const notices = [
    `In the addon itself: libgit2 ${installedVersion()}, unchanged, licence in libgit2.txt`,
  ];

  // The loader gives any library of a name that it has loaded already. Under names of their own,
  // ours are neither taken for another addon's libraries nor replaced by them.
  function bundle(name) {
    if (bundled.has(name)) return bundled.get(name);
    const original = found.get(name);
    const hash = createHash('sha256').update(fs.readFileSync(original)).digest('hex');
    const renamed = name.replace('.so', `-craggy-${hash.slice(0, 8)}.so`);
    const copy = path.join(lib, renamed);
    bundled.set(name, renamed);
    fs.copyFileSync(original, copy);
    notices.push(copyLicence(original, licences));
    relink(copy, '$ORIGIN', ['--set-soname', renamed]);
    return renamed;
  }

  function relink(file, searchPath, more = []) {
    const needed = neededBy(file).filter((name) => !ON_EVERY_SYSTEM.test(name));
    const renames = needed.flatMap((name) => ['--replace-needed', name, bundle(name)]);
    for (const change of [more, renames, needed.length > 0 ? ['--set-rpath', searchPath] : []]) {
      if (change.length > 0) output('patchelf', ...change, file);
    }
  }

  relink(addon, '$ORIGIN/lib');
  writeNotice(licences, notices);
}

module.exports = { bundleLibraries };
