const { MemoryBackend } = require('../../backend/memory.js');
const { testPagesOn } = require('./on-a-backend.js');

testPagesOn(() => new MemoryBackend());
