name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    name: ${{ matrix.command }}
    runs-on: ubuntu-24.04
    container:
      image: node:20-bookworm
      # The sanitizers turn off random addresses, and stop threads to look for leaks.
      options: --init --security-opt seccomp=unconfined --cap-add SYS_PTRACE
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        command:
          - .ci/run
          - npm run test:install
          - npm run test:libgit2 -- 1.8 1.9
          - npm run check:windows
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      # The checkout belongs to the runner's user, and the container's is root.
      - run: chown -R root:root . && apt-get update -qq
      # The image has git 2.39. The set-up gets git 2.56 from conda-forge, with micromamba.
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: ${{ matrix.command }}

  # On the oldest Debian that has libgit2 1.5: a prebuild needs a libc as new as its builder's.
  prebuild-linux:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: npm run prepack
      - run: node test/package/smoke.js
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.runner }}
          path: prebuilds

  # Nobody has run these yet. They link the system's libgit2, so they stay out of the package.
  build-others:
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, windows-2022]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - if: runner.os == 'macOS'
        run: brew install libgit2 libdeflate pkgconf
      - if: runner.os == 'Windows'
        run: |
          vcpkg install --triplet x64-windows libgit2 zlib libdeflate libiconv pkgconf
          installed="$(cygpath -m "$VCPKG_INSTALLATION_ROOT")/installed/x64-windows"
          echo "PKG_CONFIG=$installed/tools/pkgconf/pkgconf.exe" >> "$GITHUB_ENV"
          echo "PKG_CONFIG_PATH=$installed/lib/pkgconfig" >> "$GITHUB_ENV"
          echo "$installed/bin" >> "$GITHUB_PATH"
      - run: npm ci --ignore-scripts && npx tsc
      - run: node script/prebuild.js
      - run: node test/package/smoke.js
      - uses: actions/upload-artifact@v4
        with:
          name: build-${{ matrix.runner }}
          path: prebuilds
