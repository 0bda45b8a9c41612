// Few installs compile, so the published package has binding/ as one file, a fifth of its size.
const fs = require('node:fs');
const path = require('node:path');
const zlib = require('node:zlib');
const { filesBelow, root } = require('./sources.js');

const PACKED = 'deps/binding.json.gz';

/** Writes the file into a copy of the package. */
function packSources(copy) {
  const texts = filesBelow('binding').map((file) => [
    file,
    fs.readFileSync(path.join(root, file), 'utf8'),
  ]);
  fs.writeFileSync(path.join(copy, PACKED), zlib.gzipSync(JSON.stringify(texts), { level: 9 }));
}

/** Does nothing in a clone, which has binding/ itself. */
function unpackSources() {
  const packed = path.join(root, PACKED);
  if (!fs.existsSync(packed)) return;
  for (const [file, text] of JSON.parse(zlib.gunzipSync(fs.readFileSync(packed)))) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
}

module.exports = { packSources, unpackSources };
