// The C libraries inside a prebuild: where Debian keeps each one's source, and how it is compiled.
// `archives` has the best first. Debian drops a version once no suite has it; stable has the last.

const ZLIB_PARTS = 'adler32 compress crc32 deflate inffast inflate inftrees trees uncompr zutil';

/** Of its network code nothing is called, so it has no TLS and no SSH. */
function libgit2Features(platform) {
  const ofSystem = {
    linux: 'USE_STAT_MTIM USE_FUTIMENS IO_POLL RAND_GETENTROPY',
    darwin: 'USE_STAT_MTIMESPEC USE_FUTIMENS IO_POLL',
    win32: 'IO_WSAPOLL',
  };
  const everywhere =
    'THREADS ARCH_64 USE_NSEC REGEX_PCRE2 HTTPPARSER_HTTPPARSER COMPRESSION_ZLIB ' +
    'SHA1_COLLISIONDETECT SHA256_BUILTIN';
  return `${everywhere} ${ofSystem[platform]}`.split(' ').map((name) => `-DGIT_${name}=1`);
}

/**
 * `includes` and `defines` are also for those that use it. `files` matches the C files, and
 * `placed` gives files the names that its own configuring would.
 */
const librariesFor = (platform) => [
  {
    name: 'zlib',
    archives: [
      [
        'z/zlib/zlib_1.3.dfsg+really1.3.1.orig.tar.gz',
        '60dd315c07f616887caa029408308a018ace66e3d142726a97db164b3b8f69fb',
      ],
    ],
    licence: 'LICENSE',
    includes: ['.'],
    files: new RegExp(`^(${ZLIB_PARTS.replaceAll(' ', '|')})\\.c$`),
  },
  {
    name: 'libdeflate',
    archives: [
      [
        'libd/libdeflate/libdeflate_1.23.orig.tar.gz',
        '1ab18349b9fb0ce8a0ca4116bded725be7dcbfa709e19f6f983d99df1fb8b25f',
      ],
    ],
    licence: 'COPYING',
    includes: ['.'],
    defines: ['-DCRAGGY_LIBDEFLATE'],
    files: /^lib\/(adler32|crc32|utils|(deflate|zlib)_(de)?compress|(arm|x86)\/cpu_features)\.c$/,
    // zig turns off, for a whole file, what the oldest processor lacks.
    flags: ['AVX512VNNI', 'VPCLMULQDQ', 'DOTPROD', 'SHA3'].map(
      (name) => `-DLIBDEFLATE_ASSEMBLER_DOES_NOT_SUPPORT_${name}`,
    ),
  },
  {
    name: 'pcre2',
    archives: [
      [
        'p/pcre2/pcre2_10.46.orig.tar.gz',
        '8d28d7f2c3b970c3a4bf3776bcbb5adfc923183ce74bc8df1ebaad8c1985bd07',
      ],
    ],
    licence: 'LICENCE.md',
    placed: {
      'src/config.h': 'src/config.h.generic',
      'src/pcre2_chartables.c': 'src/pcre2_chartables.c.dist',
      'include/pcre2.h': 'src/pcre2.h.generic',
    },
    includes: ['include'],
    defines: ['-DPCRE2_STATIC'],
    files: /^src\/pcre2_(?!dftables|fuzzsupport|jit_(match|misc|test)|printint|ucptables)\w+\.c$/,
    flags: ['-DHAVE_CONFIG_H', '-DPCRE2_CODE_UNIT_WIDTH=8', '-DSUPPORT_UNICODE', '-DHAVE_MEMMOVE'],
  },
  {
    name: 'http-parser',
    archives: [
      [
        'h/http-parser/http-parser_2.9.4.orig.tar.gz',
        '467b9e30fd0979ee301065e70f637d525c28193449e1b13fbcb1b1fab3ad224f',
      ],
    ],
    licence: 'LICENSE-MIT',
    includes: ['.'],
    files: /^http_parser\.c$/,
  },
  {
    name: 'libgit2',
    archives: [
      [
        'libg/libgit2/libgit2_1.9.7+ds.orig.tar.xz',
        '9fa36a88e816cebe0fa9b526800f24550a46de248b989b1560de0990fb8746cc',
      ],
      [
        'libg/libgit2/libgit2_1.9.0+ds.orig.tar.xz',
        '08f1f9137c4804ac4be4748f7141f8a6a9b7a12c942ac2fd4db5a28f8b65caa2',
      ],
    ],
    licence: 'COPYING',
    placed: { 'src/util/git2_features.h': null, 'src/libgit2/experimental.h': null },
    includes: ['include'],
    defines: ['-DGIT_EXPERIMENTAL_SHA256=1'],
    files: new RegExp(
      '^(deps/xdiff|src/libgit2(/streams|/transports)?|src/util(/allocators|/hash/sha1dc|/hash/rfc6234|' +
        `/${platform === 'win32' ? 'win32' : 'unix'})?)/[\\w-]+\\.c$|^src/util/hash/(builtin|collisiondetect)\\.c$`,
    ),
    flags: [
      ...libgit2Features(platform),
      ...['src/util', 'src/libgit2', 'deps/xdiff'].map((folder) => `-I${folder}`),
      '-DSHA1DC_NO_STANDARD_INCLUDES=1',
      '-DSHA1DC_CUSTOM_INCLUDE_SHA1_C="git2_util.h"',
      '-DSHA1DC_CUSTOM_INCLUDE_UBC_CHECK_C="git2_util.h"',
      ...(platform === 'win32' ? ['-DWIN32', '-D_WIN32_WINNT=0x0A00'] : ['-D_GNU_SOURCE']),
    ],
  },
];

module.exports = { librariesFor };
