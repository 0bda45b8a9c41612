// Uses the app of the Electron tutorial through its window, before and after packaging.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { installElectron } = require('../../script/electron.js');
const { run } = require('../../script/run.js');
const { openWindow } = require('../browser/chromium.js');
const { startTcp } = require('../support/servers/tcp.js');
const { follow } = require('./tutorial.js');
const { newFolder, smoke } = require('./user.js');

async function useClient(command, { cwd, env }, origin) {
  const page = await openWindow(['xvfb-run', '-a', ...command], newFolder(), { cwd, env });
  const element = (id) => `document.getElementById('${id}')`;
  const press = (button, fields = {}) => {
    const typing = Object.entries(fields).map(([id, text]) => `${element(id)}.value = '${text}';`);
    return page.evaluate(`${typing.join('')} ${element(button)}.click()`);
  };
  async function sees(expression, expected) {
    for (let tries = 0; tries < 600 && (await page.evaluate(expression)) !== expected; tries++) {
      await sleep(100);
    }
    assert.equal(await page.evaluate(expression), expected);
  }
  const shows = (id, text) => sees(`${element(id)}.textContent`, text);
  const folder = path.join(newFolder(), 'copy');

  const silent = await startTcp();
  try {
    await sees(`Boolean(${element('commit')}?.onclick)`, true);
    await press('clone', { url: `http://127.0.0.1:${silent.port}/app.git`, folder });
    for (let tries = 0; tries < 600 && silent.sockets.size === 0; tries++) await sleep(100);
    await press('cancel');
    await shows('note', 'Cancelled');
    assert.ok(!fs.existsSync(folder));

    await press('clone', { url: `file://${origin}` });
    await shows('log', 'Explain the app\nAdd the app\nStart');
    await sees(`${element('bar')}.value`, 1);
    fs.writeFileSync(path.join(folder, 'notes.txt'), 'Hello\n');
    await shows('changes', 'new notes.txt');
    await press('commit', { message: 'Add notes' });
    await shows('log', 'Add notes\nExplain the app\nAdd the app\nStart');
    const last = run('git', ['log', '-1', '--format=%s'], { cwd: folder, quiet: true });
    assert.equal(last, 'Add notes\n');

    await press('open', { folder: origin });
    await shows('log', 'Explain the app\nAdd the app\nStart');
  } finally {
    await silent.close();
    await page.close();
  }
}

/** `project` has craggy and the smoke suite. `origin` is the command-line tutorial's repository. */
async function tryElectron(project, registry, origin) {
  const { folder, version } = installElectron();
  const electron = path.join(folder, 'electron');
  fs.copyFileSync(path.join(__dirname, 'electron.js'), path.join(project, 'electron.js'));
  smoke('Electron', project, ['xvfb-run', '-a', electron, '--no-sandbox', 'electron.js']);

  const client = await follow('electron', registry);
  await useClient([electron, '.'], client, origin);
  const given = [`-c.electronDist=${folder}`, `-c.electronVersion=${version}`];
  run('npx', ['electron-builder', '--dir', ...given], { ...client, quiet: true });
  // The packaged app must bring all that it needs.
  fs.rmSync(path.join(client.cwd, 'node_modules'), { recursive: true });
  await useClient(['dist/linux-unpacked/client'], client, origin);
  console.log(`  its client clones, cancels and commits in Electron ${version}, also packaged`);
}

module.exports = { tryElectron };
