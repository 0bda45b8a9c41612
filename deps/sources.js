// The addon's one source list, for every way to build it: the .cc files in binding/.
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

/** Every file below a folder of the project, relative to the project, in a fixed order. */
function filesBelow(folder) {
  return fs
    .readdirSync(path.join(root, folder), { withFileTypes: true })
    .flatMap((entry) => {
      const file = `${folder}/${entry.name}`;
      return entry.isDirectory() ? filesBelow(file) : [file];
    })
    .sort();
}

/** The .cc files for a system, named as `process.platform` does. */
function sourceFiles(system = process.platform) {
  const foreign = `binding/platform/${system === 'win32' ? 'posix' : 'windows'}/`;
  return filesBelow('binding').filter((file) => file.endsWith('.cc') && !file.startsWith(foreign));
}

/**
 * What the compiler is given: one unit for each folder, which includes the folder's files. Reading
 * the same headers for each file would take most of the build. So a folder's private names must
 * differ. CRAGGY_SEPARATE=1 gives the files themselves, which rebuild sooner after a small change.
 */
function sources(system = process.platform) {
  if (process.env.CRAGGY_SEPARATE) return sourceFiles(system);
  const units = new Map();
  for (const file of sourceFiles(system)) {
    const unit = `build/units/${path.posix.dirname(file).replaceAll('/', '-')}.cc`;
    units.set(unit, `${units.get(unit) ?? ''}#include "../../${file}"\n`);
  }
  fs.mkdirSync(path.join(root, 'build/units'), { recursive: true });
  for (const [unit, text] of units) {
    const file = path.join(root, unit);
    if (!fs.existsSync(file) || fs.readFileSync(file, 'utf8') !== text)
      fs.writeFileSync(file, text);
  }
  return [...units.keys()];
}

if (require.main === module) console.log(sources().join('\n'));

module.exports = { filesBelow, root, sourceFiles, sources };
