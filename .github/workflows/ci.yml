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
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        command:
          - .ci/run
          - npm run test:install
          - npm run test:libgit2
          - CRAGGY_TEST_ALL=1 CRAGGY_SANITIZE=address npm test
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

  prebuilds:
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: chown -R root:root . && apt-get update -qq
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: npm run prebuilds && npm run packages
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds
          path: prebuilds
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: build/packages

  # The suite on each prebuild, on a machine of its kind; and the smoke suite in Electron.
  native:
    name: ${{ matrix.runner }}
    needs: prebuilds
    strategy:
      fail-fast: false
      matrix:
        runner:
          - ubuntu-24.04
          - ubuntu-24.04-arm
          - windows-2025
          - windows-11-arm
          - macos-15-intel
          - macos-15
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      # On Windows the tests compare with the image's own git.
      - if: runner.os != 'Windows'
        uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - uses: actions/download-artifact@v4
        with:
          name: prebuilds
          path: prebuilds
      - run: npm test
        env:
          CRAGGY_PREBUILD: ${{ github.workspace }}
      - if: ${{ !cancelled() }}
        run: |
          npm install --prefix "$RUNNER_TEMP/electron" electron
          electron=("$RUNNER_TEMP/electron/node_modules/.bin/electron" test/package/electron.js)
          if [ "$RUNNER_OS" = Linux ]; then xvfb-run "${electron[@]}" --no-sandbox; else "${electron[@]}"; fi

  # Actions do not run inside an Alpine container on Arm, so the container is started by a step.
  musl:
    name: Alpine on ${{ matrix.runner }}
    needs: prebuilds
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/download-artifact@v4
        with:
          name: prebuilds
          path: prebuilds
      # Only edge has a git that is new enough, and conda-forge's does not run on musl.
      - run: |
          docker run --init -v "$PWD:/craggy" -w /craggy -e CI -e CRAGGY_PREBUILD=/craggy alpine:edge sh -c '
            apk add nodejs npm git bash coreutils g++ && chown -R root:root . &&
            npm test -- --testPathIgnorePatterns without-sha256 platforms/windows \
              "test/(interop|rugged|browser|traced|postgres|kerberos|folding)/"'
