const { ownGaps } = require('./test/platforms/gaps.js');
const { hasSha256 } = require('./test/support/sha256.js');

module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.js'],
  testPathIgnorePatterns: [
    // These need programs that `npm test` does not install. `.ci/run` runs them.
    ...(process.env.CRAGGY_TEST_ALL
      ? []
      : ['<rootDir>/test/(rugged|browser|traced|postgres|kerberos)/']),
    // These need a file system that folds names. `npm run test:platforms` runs them.
    ...(process.env.CRAGGY_TEST_FOLDING ? [] : ['<rootDir>/test/folding/']),
    `<rootDir>/test/formats/${hasSha256 ? 'without-sha256' : 'sha256'}`,
    ...(process.platform === 'win32' ? [] : ['<rootDir>/test/platforms/windows']),
    ...ownGaps().files.map((file) => `<rootDir>/test/${file}`),
  ],
  testEnvironment: '<rootDir>/test/platforms/environment.js',
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  setupFilesAfterEnv: ['<rootDir>/test/support/after-env.js'],
  // The tests are plain JavaScript and run against dist/, as users do.
  transform: {},
  // By default jest leaves one core idle, which is half of a small machine.
  maxWorkers: '100%',
  // The tests spawn git all the time, and a fork costs more the larger the process has grown.
  // Under qemu a new worker costs more still.
  workerIdleMemoryLimit: process.env.CRAGGY_EMULATOR === 'qemu' ? '2GB' : '100MB',
  testTimeout: 120_000,
};
