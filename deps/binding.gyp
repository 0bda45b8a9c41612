{
  'targets': [
    {
      'target_name': 'craggy',
      'sources': ['<!@(node -p "require(\'./sources.js\').sources().map((unit) => \'../\' + unit).join(\' \')")'],
      'include_dirs': [
        '../binding',
        '.',
        '<!(node -p "require(\'node-addon-api\').include_dir")',
      ],
      'defines': [
        'NAPI_VERSION=8',
        'NAPI_CPP_EXCEPTIONS',
        'NODE_API_NO_EXTERNAL_BUFFERS_ALLOWED',
        'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
      ],
      'cflags!': ['-O3'],
      'cflags_cc!': ['-fno-exceptions', '-fno-rtti', '-std=gnu++17'],
      'cflags_cc': ['-std=c++20', '-O2', '-fvisibility=hidden', '<!@(node libgit2.js --cflags)'],
      'conditions': [
        ['OS!="win"', {'libraries': ['<!@(node libgit2.js --libs)']}],
        # A worker that ends must not unload code that libgit2's thread destructors still need.
        ['OS=="linux"', {'ldflags': ['-Wl,-z,nodelete']}],
        ['OS=="win"', {
          'defines': ['NOMINMAX', '__builtin_prefetch=__noop'],
          'defines!': ['_HAS_EXCEPTIONS=0'],
          'msvs_settings': {
            'VCCLCompilerTool': {
              'ExceptionHandling': 1,
              'RuntimeTypeInfo': 'true',
              'AdditionalOptions!': ['-std:c++17'],
              'AdditionalOptions': ['-std:c++20', '/utf-8', '/bigobj', '<!(node libgit2.js --cflags)'],
            },
            'VCLinkerTool': {'AdditionalOptions': ['<!(node libgit2.js --libs)']},
          },
        }],
      ],
      'xcode_settings': {
        'CLANG_CXX_LANGUAGE_STANDARD': 'c++20',
        'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
        'GCC_ENABLE_CPP_RTTI': 'YES',
        'GCC_SYMBOLS_PRIVATE_EXTERN': 'YES',
        'MACOSX_DEPLOYMENT_TARGET': '11.0',
        'OTHER_CPLUSPLUSFLAGS': ['<!@(node libgit2.js --cflags)'],
      },
    },
  ],
}
