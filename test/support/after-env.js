const { cleanUp } = require('./git.js');

afterAll(cleanUp);

if (process.env.CRAGGY_SANITIZE === 'address') {
  afterAll(() => {
    const checker = { exports: {} };
    process.dlopen(checker, `${process.env.CRAGGY_PREBUILD}/build/Release/leak_check.so`);
    if (checker.exports.leaked) throw new Error('Memory leaked: the report follows the results');
  });
}
