// Keeps api/ equal to what the package exports, and fails on a public name with no doc comment.
const fs = require('node:fs');
const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const { root } = require('../deps/sources.js');
const manifest = require('../package.json');

function report(name, types, update) {
  const quiet = { logLevel: 'none', addToApiReportFile: false };
  const config = ExtractorConfig.prepare({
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
        reportFolder: path.join(root, 'api'),
        reportTempFolder: path.join(root, 'build'),
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: quiet, 'ae-undocumented': { logLevel: 'error' } },
        tsdocMessageReporting: { default: quiet },
      },
    },
  });
  const messageCallback = (message) => {
    message.handled ||= /^console-(preamble|compiler-version)/.test(message.messageId);
  };
  return Extractor.invoke(config, { localBuild: update, messageCallback }).succeeded;
}

fs.mkdirSync(path.join(root, 'api'), { recursive: true });
for (const [subpath, { types }] of Object.entries(manifest.exports)) {
  const name = subpath.replace('.', manifest.name).replace('/', '-');
  if (types && !report(name, types, process.argv.includes('--update'))) process.exitCode = 1;
}
