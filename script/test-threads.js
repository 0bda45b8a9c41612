// Runs the tests in which threads share the most, under ThreadSanitizer. Arguments go to jest.
const { run } = require('./run.js');

const TESTS = [
  'test/any-call',
  'test/runtime',
  'test/forge/reading/grep',
  'test/history/commit-graph',
  'test/http/push',
  'test/objects/packed',
  'test/packs/writer',
  'test/refs/transactions',
  'test/remote/stopping',
];

// Under this sanitizer, the slowest test takes two minutes.
run('npm', ['test', '--', ...TESTS, '--testTimeout=600000', ...process.argv.slice(2)], {
  env: { CRAGGY_SANITIZE: 'thread' },
});
