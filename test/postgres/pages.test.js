const { testPagesOn } = require('../forge/reading/on-a-backend.js');
const { database } = require('./support.js');

testPagesOn(() => database.backend());
