// Runs the smoke suite in Electron's main process, which would not end by itself.
const { app } = require('electron');

app.whenReady().then(async () => {
  await require('./smoke.js').passed;
  app.exit(0);
});
