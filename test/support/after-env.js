const { cleanUp } = require('./git.js');

afterAll(cleanUp);
