// Puts into dist/vendor what craggy needs of other packages.
// ssh2's JavaScript is copied. As a dependency it would run a compiler in each user's install.
// Its own dependencies, asn1 and bcrypt-pbkdf, run nothing, and so are ours.
const fs = require('node:fs');
const path = require('node:path');
const { writeLanguages, writeLicenses } = require('./vendor-data.js');
const { name, version, license } = require('ssh2/package.json');

const source = path.dirname(require.resolve('ssh2/package.json'));
const copy = path.join(__dirname, '../dist/vendor/ssh2');
const filter = (file) => file.endsWith('.js') || fs.statSync(file).isDirectory();

fs.rmSync(copy, { recursive: true, force: true });
fs.cpSync(path.join(source, 'lib'), path.join(copy, 'lib'), { recursive: true, filter });
fs.copyFileSync(path.join(source, 'LICENSE'), path.join(copy, 'LICENSE'));
fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ name, version, license }));

writeLanguages(path.join(copy, '../linguist'));
writeLicenses(path.join(copy, '../spdx'));
