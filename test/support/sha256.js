// Whether the addon under test has SHA-256. It must, unless it was built over the system's libgit2.
const { CRAGGY_LIBGIT2, CRAGGY_TEST_SHA256 } = process.env;
const hasSha256 = CRAGGY_LIBGIT2 !== 'system' || Boolean(CRAGGY_TEST_SHA256);

module.exports = { hasSha256 };
