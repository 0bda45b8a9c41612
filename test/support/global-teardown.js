const fs = require('node:fs');

module.exports = () => fs.rmSync(process.env.CRAGGY_TEST_ROOT, { recursive: true, force: true });
