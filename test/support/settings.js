/** The `config` option as git's `-c` flags. */
const flagsOf = (config) =>
  Object.entries(config).flatMap(([key, value]) => ['-c', `${key}=${value}`]);

module.exports = { flagsOf };
