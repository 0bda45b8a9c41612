// The system's package manager, and its names for what craggy needs.
const fs = require('node:fs');
const path = require('node:path');

// `names` lists only those that differ from ours.
const MANAGERS = [
  {
    program: 'apt-get',
    refresh: ['update', '-qq'],
    install: ['install', '-y', '--no-install-recommends'],
    names: {
      libgit2: 'libgit2-dev',
      zlib: 'zlib1g-dev',
      libdeflate: 'libdeflate-dev',
      xz: 'xz-utils',
      ssh: 'openssh-client',
      sshd: 'openssh-server',
      'git-daemon': 'git',
      rugged: 'ruby-rugged',
      'xvfb-run': 'xvfb',
      fuse3: 'libfuse3-dev',
      utf8proc: 'libutf8proc-dev',
      gpg: 'gnupg',
      libfuzzer: 'libclang-rt-dev',
      'llvm-symbolizer': 'llvm',
      'llvm-readobj': 'llvm',
    },
  },
  {
    program: 'dnf',
    install: ['install', '-y'],
    names: {
      libgit2: 'libgit2-devel',
      zlib: 'zlib-devel',
      libdeflate: 'libdeflate-devel',
      ssh: 'openssh-clients',
      sshd: 'openssh-server',
      rugged: 'rubygem-rugged',
      'xvfb-run': 'xorg-x11-server-Xvfb',
      xauth: 'xorg-x11-xauth',
      fuse3: 'fuse3-devel',
      utf8proc: 'utf8proc-devel',
      'krb5-kdc': 'krb5-server',
      'krb5-admin-server': 'krb5-workstation',
      postgresql: 'postgresql-server',
      gpg: 'gnupg2',
      libfuzzer: 'compiler-rt',
      'llvm-symbolizer': 'llvm',
      'llvm-readobj': 'llvm',
      'pkg-config': 'pkgconf-pkg-config',
      'clang-format': 'clang-tools-extra',
      'clang-tidy': 'clang-tools-extra',
    },
  },
  {
    program: 'apk',
    install: ['add'],
    names: {
      libgit2: 'libgit2-dev',
      zlib: 'zlib-dev',
      libdeflate: 'libdeflate-dev',
      ssh: 'openssh-client',
      sshd: 'openssh-server',
      rugged: 'ruby-rugged',
      gpg: 'gnupg',
      'pkg-config': 'pkgconf',
      'clang-format': 'clang-extra-tools',
      'clang-tidy': 'clang-extra-tools',
    },
  },
  {
    program: 'brew',
    install: ['install'],
    unprivileged: true,
    names: { 'clang-tidy': 'llvm', gpg: 'gnupg' },
  },
];

/** Whether a program is on the PATH. */
function hasProgram(name) {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return folders.some((folder) => fs.existsSync(path.join(folder, name)));
}

/** The commands that install `needs`, as argument lists; none without a known package manager. */
function installSteps(needs) {
  const manager = MANAGERS.find(({ program }) => hasProgram(program));
  if (!manager) return [];
  const sudo = manager.unprivileged || process.getuid?.() === 0 ? [] : ['sudo'];
  const packages = new Set(needs.map((need) => manager.names[need] ?? need));
  const steps = [manager.refresh, [...manager.install, ...packages]].filter(Boolean);
  return steps.map((args) => [...sudo, manager.program, ...args]);
}

/** The same as one line for a person to run. */
function installCommand(needs) {
  const steps = installSteps(needs).map((step) => step.join(' '));
  return steps.join(' && ') || `(your package manager) install ${needs.join(' ')}`;
}

module.exports = { hasProgram, installCommand, installSteps };
