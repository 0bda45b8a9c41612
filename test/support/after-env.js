const { setTimeout: sleep } = require('node:timers/promises');
const { cleanUp } = require('./git.js');

/** The addon's threads end after five idle seconds. */
const UNTIL_THREADS_END = 7000;

afterAll(cleanUp);

if (process.env.CRAGGY_SANITIZE === 'address') {
  afterAll(async () => {
    const folder = process.env.CRAGGY_PREBUILD;
    const reports = `${folder}/reports/report`;
    const checker = { exports: {} };
    process.dlopen(checker, `${folder}/build/Release/leak_check.so`);
    const { hasLeaked } = checker.exports;
    // Once the system's thread ids have wrapped around, LeakSanitizer can take a live thread for
    // one that has ended, and what it holds for lost. A real leak outlasts the thread.
    if (!hasLeaked(`${process.env.CRAGGY_TEST_ROOT}/first-look`, reports)) return;
    await sleep(UNTIL_THREADS_END);
    if (hasLeaked(reports, reports))
      throw new Error('Memory leaked: the report follows the results');
  });
}
