// The addon's one source list, for CMakeLists.txt and binding.gyp: every .cc file in binding/.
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

const sources = () => filesBelow('binding').filter((file) => file.endsWith('.cc'));

if (require.main === module) console.log(sources().join('\n'));

module.exports = { filesBelow, root, sources };
