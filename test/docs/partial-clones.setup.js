module.exports = require('./remotes.setup.js');
