// One page of headless Chromium, or an Electron app's window, driven by its DevTools protocol over a pipe.
const { spawn } = require('node:child_process');
const { EventEmitter, once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');

const FLAGS = [
  '--remote-debugging-pipe',
  // Its sandbox cannot start as root, which is how containers run it.
  '--no-sandbox',
  '--disable-gpu',
  '--disable-dev-shm-usage',
  // It must reach nothing but the server under test.
  '--disable-background-networking',
  '--disable-component-update',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** `findPage` is given the function that sends a command, and gives the page's `targetId`. */
async function drive([program, ...args], profile, options, findPage) {
  const child = spawn(program, [...args, ...FLAGS, `--user-data-dir=${profile}`], {
    ...options,
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  });
  await once(child, 'spawn');
  const messages = new EventEmitter();
  let unread = '';
  child.stdio[4].setEncoding('utf8').on('data', (text) => {
    const whole = (unread + text).split('\0');
    unread = whole.pop();
    for (const message of whole.map((one) => JSON.parse(one))) {
      messages.emit(message.method ?? `reply ${message.id}`, message);
    }
  });
  let lastId = 0;

  async function send(method, params, sessionId) {
    const id = ++lastId;
    child.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    const [{ result, error }] = await once(messages, `reply ${id}`);
    if (error ?? result.exceptionDetails) throw new Error(JSON.stringify(error ?? result));
    return result;
  }

  const { targetId } = await findPage(send);
  const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
  const command = (method, params) => send(method, params, sessionId);
  const evaluate = async (expression) =>
    (await command('Runtime.evaluate', { expression, returnByValue: true })).result.value;
  const loading = (start) => Promise.all([once(messages, 'Page.loadEventFired'), start()]);
  const all = (selector) => `[...document.querySelectorAll(${JSON.stringify(selector)})]`;
  await command('Page.enable');

  return {
    command,
    evaluate,
    go: (url) => loading(() => command('Page.navigate', { url })),
    /** Runs a script that leads to another page. */
    leaveBy: (script) => loading(() => evaluate(script)),
    click(text) {
      return this.leaveBy(
        `${all('main a')}.find((a) => a.textContent === ${JSON.stringify(text)}).click()`,
      );
    },
    texts: (selector) => evaluate(`${all(selector)}.map((node) => node.textContent.trim())`),
    async close() {
      child.stdio[3].write(`${JSON.stringify({ id: ++lastId, method: 'Browser.close' })}\0`);
      await once(child, 'close');
    },
  };
}

function openPage(profile) {
  const create = (send) => send('Target.createTarget', { url: 'about:blank' });
  return drive(['chromium', '--headless', 'about:blank'], profile, {}, create);
}

function openWindow(command, profile, options) {
  return drive(command, profile, options, async (send) => {
    for (let tries = 0; tries < 600; tries++) {
      const { targetInfos } = await send('Target.getTargets');
      const page = targetInfos.find(({ type, url }) => type === 'page' && url.startsWith('file:'));
      if (page) return page;
      await sleep(100);
    }
    throw new Error('The app has opened no window');
  });
}

module.exports = { openPage, openWindow };
