// CRAGGY_SANITIZE=address or thread: how the addon is then built, and how Node is then started.
// All of it goes below build/<name>/, where neither the loader nor `npm pack` looks.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../deps/sources.js');

const support = path.join(root, 'test/support/sanitizers');

// Optimising instrumented code would nearly double the build, which costs more than it saves.
const SANITIZERS = {
  address: {
    flags: [
      '-O0',
      '-fsanitize=address,undefined,float-cast-overflow',
      // It is a large part of the build, and the addon's casts between classes are dynamic.
      '-fno-sanitize=vptr',
      '-D_GLIBCXX_ASSERTIONS',
    ],
    runtime: 'libasan.so',
    options: {
      ASAN_OPTIONS: [
        // Node's own handlers would end the process without a report.
        'handle_segv=2',
        'handle_abort=1',
        'detect_stack_use_after_return=1',
        'allocator_may_return_null=1',
        // Each fork copies the page tables of the freed memory that is held back.
        'quarantine_size_mb=32',
        // So that leaks.txt matches only what Node itself allocates.
        'malloc_context_size=2',
      ],
      UBSAN_OPTIONS: [
        `suppressions=${support}/undefined.txt`,
        'print_stacktrace=1',
        'halt_on_error=1',
        // It writes to stderr whatever log_path says. An abort also leaves a report in the folder.
        'abort_on_error=1',
      ],
      LSAN_OPTIONS: [`suppressions=${support}/leaks.txt`, 'print_suppressions=0'],
    },
  },
  thread: {
    flags: ['-O0', '-fsanitize=thread'],
    runtime: 'libtsan.so',
    options: { TSAN_OPTIONS: [`suppressions=${support}/races.txt`] },
  },
};

/** The sanitizer that the environment asks for, or null. */
function chosenSanitizer() {
  const name = process.env.CRAGGY_SANITIZE;
  if (!name) return null;
  if (!Object.hasOwn(SANITIZERS, name) || process.platform !== 'linux') {
    console.error(`CRAGGY_SANITIZE takes ${Object.keys(SANITIZERS).join(' or ')}, on Linux.`);
    process.exit(1);
  }
  const folder = path.join(root, 'build', name);
  return { ...SANITIZERS[name], name, folder, reports: `${folder}/reports` };
}

/** Writes a program that starts Node on the sanitized addon, and gives its path. */
function writeSanitizedNode({ folder, options, reports, runtime }) {
  const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  const locate = [`-print-file-name=${runtime}`];
  const program = `${folder}/bin/node`;
  const variables = {
    LD_PRELOAD: execFileSync(process.env.CXX ?? 'c++', locate, { encoding: 'utf8' }).trim(),
    // The loader takes this for the package's folder.
    CRAGGY_PREBUILD: folder,
    CRAGGY_SANITIZED_NODE: program,
  };
  const lines = [
    '#!/bin/sh',
    'OTHERS=$LD_PRELOAD',
    ...Object.entries(variables).map(([name, value]) => `export ${name}=${quote(value)}`),
    // The options that it is started with come last, and so win.
    ...Object.entries(options).map(([name, list]) => {
      const ours = [...list, `log_path=${reports}/report`].join(':');
      return `export ${name}=${quote(ours)}:"$${name}"`;
    }),
    // The sanitizer must come before a library that a test preloads.
    'LD_PRELOAD="$LD_PRELOAD $OTHERS"',
    `exec ${quote(process.execPath)} --require ${quote(`${support}/preload.js`)} "$@"\n`,
  ];
  fs.mkdirSync(path.dirname(program), { recursive: true });
  fs.writeFileSync(program, lines.join('\n'), { mode: 0o755 });
  return program;
}

module.exports = { chosenSanitizer, writeSanitizedNode };
