// The systems that have a prebuild.
const ARCHITECTURES = { x64: 'x86_64', arm64: 'aarch64' };
/** With zig's names, which carry the oldest version that each prebuild runs on. */
const SYSTEMS = [
  { platform: 'linux', libc: 'glibc', zig: 'linux-gnu.2.28' },
  { platform: 'linux', libc: 'musl', zig: 'linux-musl' },
  { platform: 'win32', zig: 'windows-gnu' },
  { platform: 'darwin', zig: 'macos.11.0' },
];

/** `file` is the addon's place in the package, as lib/native/loader.ts expects it. */
const TARGETS = SYSTEMS.flatMap(({ platform, libc, zig }) =>
  Object.entries(ARCHITECTURES).map(([arch, processor]) => ({
    name: [platform, arch, libc].filter(Boolean).join('-'),
    platform,
    arch,
    libc,
    triple: `${processor}-${zig}`,
    file: `prebuilds/${platform}-${arch}/${['craggy', libc, 'node'].filter(Boolean).join('.')}`,
  })),
);

function hostTarget() {
  const libc =
    process.platform === 'linux'
      ? (process.env.LIBC ?? require('detect-libc').familySync())
      : undefined;
  const isHost = (target) =>
    target.platform === process.platform && target.arch === process.arch && target.libc === libc;
  return TARGETS.find(isHost);
}

/** Those that a command line names, where `host` is this machine's. With no names, all. */
function targetsNamed(names) {
  const find = (name) => {
    const target = name === 'host' ? hostTarget() : TARGETS.find((each) => each.name === name);
    if (target) return target;
    console.error(
      `There is no target '${name}'. These are: ${TARGETS.map((each) => each.name).join(', ')}`,
    );
    process.exit(1);
  };
  return names.length > 0 ? names.map(find) : TARGETS;
}

module.exports = { hostTarget, TARGETS, targetsNamed };
