// Whether the addon under test has SHA-256. It must, unless it was built over the system's libgit2.
const hasSha256 = process.env.CRAGGY_LIBGIT2 !== 'system';

module.exports = { hasSha256 };
