module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.js'],
  // These need programs that `npm test` does not install. `.ci/run` runs them.
  testPathIgnorePatterns: process.env.CRAGGY_TEST_ALL
    ? []
    : ['<rootDir>/test/(rugged|browser|traced|postgres)/'],
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  setupFilesAfterEnv: ['<rootDir>/test/support/after-env.js'],
  // The tests are plain JavaScript and run against dist/, as users do.
  transform: {},
  // By default jest leaves one core idle, which is half of a small machine.
  maxWorkers: '100%',
  // The tests spawn git all the time, and a fork costs more the larger the process has grown.
  workerIdleMemoryLimit: '100MB',
  testTimeout: 120_000,
};
