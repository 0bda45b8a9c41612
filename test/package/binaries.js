// What can be known of a prebuild without running it: its architecture, imports and exports.
const assert = require('node:assert/strict');
const path = require('node:path');
const { root } = require('../../deps/sources.js');
const { run } = require('../../script/run.js');

const EXPORTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];
const NODE_API = /^(napi|node_api)_/;
const NEWEST_GLIBC = 28;
const FORMATS = {
  'linux-x64': 'elf64-x86-64',
  'linux-arm64': 'elf64-littleaarch64',
  'win32-x64': 'COFF-x86-64',
  'win32-arm64': 'COFF-ARM64',
  'darwin-x64': 'Mach-O 64-bit x86-64',
  'darwin-arm64': 'Mach-O arm64',
};
/** Those that every such system has. */
const LIBRARIES = {
  glibc: /^(lib(c|m|dl|rt|pthread)|ld-linux-(x86-64|aarch64))\.so\.\d$/,
  musl: /^libc\.so$/,
  win32: /^(api-ms-win-crt-[\w-]+|kernel32|advapi32|secur32|ws2_32|ntdll|shell32|userenv)\.dll$/i,
  darwin: /^\/usr\/lib\/lib(System\.B|iconv\.2)\.dylib$/,
};

const found = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]);

/** Each gives what the file exports, the libraries that it needs, and what its host must give it. */
const READERS = {
  linux(read, { libc }) {
    const wanted = read('llvm-nm', '-D', '--undefined-only');
    const versions = found(wanted, /@GLIBC_2\.(\d+)/g).map(Number);
    assert.ok(Math.max(...versions) <= NEWEST_GLIBC, 'it needs too new a glibc');
    return {
      exported: found(read('llvm-nm', '-D', '--defined-only'), / (\w+)\S*$/gm),
      libraries: found(read('llvm-readobj', '--needed-libs'), /^ {2}(\S+)$/gm),
      // Only glibc's names have versions to tell them by.
      ofHost: found(wanted, libc === 'glibc' ? / U (\w+)$/gm : / U ((napi|node|uv|git|_Z)\w+)$/gm),
    };
  },
  win32(read) {
    const [plain, ...delayed] = read('llvm-readobj', '--coff-imports').split('DelayImport {');
    assert.deepEqual(found(delayed.join(), /^ {2}Name: (.*)/gm), ['node.exe']);
    return {
      exported: found(read('llvm-readobj', '--coff-exports'), /^ {2}Name: (.*)/gm),
      libraries: found(plain, /^ {2}Name: (.*)/gm),
      ofHost: found(delayed[0], /Symbol: (\w+)/g),
    };
  },
  darwin(read, { arch }) {
    const commands = read('llvm-objdump', '--macho', '--private-headers');
    assert.ok(arch !== 'arm64' || commands.includes('LC_CODE_SIGNATURE'), 'it is not signed');
    return {
      // The linker adds two names for the file's own header.
      exported: found(
        read('llvm-objdump', '--macho', '--exports-trie'),
        /^0x\w+ +_(?!__dso_handle|_mh_dylib_header)(\w+)/gm,
      ),
      libraries: found(commands, /cmd LC_LOAD_DYLIB\n.*\n +name (\S+)/g),
      ofHost: found(
        read('llvm-objdump', '--macho', '--bind', '--lazy-bind'),
        /flat-namespace +_(\w+)/g,
      ),
    };
  },
};

/** Throws unless it is for its target, needs only Node-API and the system, and exports its entry. */
function inspectPrebuild(target) {
  const read = (program, ...flags) =>
    run(program, [...flags, path.join(root, target.file)], { quiet: true });
  const format = /^Format: (.*)/m.exec(read('llvm-readobj', '--file-headers'))[1];
  assert.equal(format, FORMATS[`${target.platform}-${target.arch}`]);
  const { exported, libraries, ofHost } = READERS[target.platform](read, target);
  assert.deepEqual(exported.sort(), EXPORTS);
  assert.ok(libraries.length > 0 && ofHost.length > 0);
  assert.deepEqual(
    libraries.filter((name) => !LIBRARIES[target.libc ?? target.platform].test(name)),
    [],
  );
  assert.deepEqual(
    ofHost.filter((name) => !NODE_API.test(name)),
    [],
  );
}

module.exports = { inspectPrebuild };
