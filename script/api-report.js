// Keeps api/ equal to what the package exports. It fails on a public name with no doc comment, and
// on a type that a public name uses and no entry point exports.
const fs = require('node:fs');
const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const { root } = require('../deps/sources.js');
const manifest = require('../package.json');

const DRAFTS = path.join(root, 'build/api');

function configOf(name, types) {
  const quiet = { logLevel: 'none', addToApiReportFile: false };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: path.join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: path.join(root, types),
      newlineKind: 'lf',
      compiler: { tsconfigFilePath: path.join(root, 'tsconfig.json'), skipLibCheck: true },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: DRAFTS,
        reportTempFolder: path.join(DRAFTS, 'temp'),
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: {
          default: quiet,
          'ae-undocumented': { logLevel: 'error' },
          'ae-forgotten-export': { logLevel: 'error' },
        },
        tsdocMessageReporting: { default: quiet },
      },
    },
  });
}

/** The report of one entry point, which may use the names in `shared` without repeating them. */
function report(name, types, shared) {
  const messageCallback = (message) => {
    const used = message.messageId === 'ae-forgotten-export' && /"(\w+)"/.exec(message.text)[1];
    if (shared.has(used) || message.messageId.startsWith('console-')) message.logLevel = 'none';
  };
  const { succeeded } = Extractor.invoke(configOf(name, types), {
    localBuild: true,
    messageCallback,
  });
  if (!succeeded) process.exitCode = 1;
  // The extractor renames a class that has the name of a global. The types themselves do not.
  return fs
    .readFileSync(path.join(DRAFTS, `${name}.api.md`), 'utf8')
    .replace('export { Blob_2 as Blob }\n', '')
    .replace(/^(?=class Blob_2 )/m, 'export ')
    .replaceAll('Blob_2', 'Blob');
}

fs.mkdirSync(DRAFTS, { recursive: true });
let shared;
for (const [subpath, { types }] of Object.entries(manifest.exports)) {
  if (!types) continue;
  const name = subpath.replace('.', manifest.name).replace('/', '-');
  const text = report(name, types, shared ?? new Set());
  shared ??= new Set(text.match(/(?<=^export (?:abstract )?(?:class|interface|type) )\w+/gm));
  const file = path.join(root, `api/${name}.api.md`);
  if (process.argv.includes('--update')) fs.writeFileSync(file, text);
  else if (fs.readFileSync(file, 'utf8') !== text) {
    console.error(`api/${name}.api.md is out of date: run \`npm run format\`, and read its diff.`);
    process.exitCode = 1;
  }
}
