module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.js'],
  // These need programs that `npm test` does not install. `.ci/run` runs them.
  testPathIgnorePatterns: process.env.CRAGGY_TEST_ALL ? [] : ['<rootDir>/test/(rugged|browser)/'],
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  setupFilesAfterEnv: ['<rootDir>/test/support/after-env.js'],
  // The tests are plain JavaScript and run against dist/, as users do.
  transform: {},
  testTimeout: 120_000,
};
