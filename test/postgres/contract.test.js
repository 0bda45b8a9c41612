const { backendContract } = require('craggy/backend');
const { database } = require('./support.js');

test.each(backendContract(() => database.backend({ logRetention: 0 })))('$name', ({ run }) =>
  expect(run()).resolves.toBeUndefined(),
);
