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

run('npm', ['test', '--', ...TESTS, ...process.argv.slice(2)], {
  env: { CRAGGY_SANITIZE: 'thread' },
});
