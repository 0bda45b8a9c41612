const { spawn } = require('node:child_process');
const { once } = require('node:events');
const http = require('node:http');
const { gunzipSync } = require('node:zlib');
const path = require('node:path');
const { Fixture } = require('../support/git.js');
const { openPage } = require('./chromium.js');

const MARKUP = '"><img src=x onerror=document.title=1><script>document.title=1</script>';
const ODD_NAME = '"><img src=x>%41&é\r\nSet-Cookie: a=b.html';

let fixture, server, origin, page;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ 'src/app.js': 'one\ntwo\n', [ODD_NAME]: `${MARKUP}\n` }, MARKUP);
  fixture.git('branch', '<img>');
  fixture.commit({ 'src/app.js': 'one\n2\n' }, 'Use a digit');
  server = spawn(
    process.execPath,
    [`${__dirname}/../../examples/web/server.js`, fixture.dir, '--port=0'],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  origin = String(await once(server.stdout, 'data')).trim();
  page = await openPage(path.join(process.env.CRAGGY_TEST_ROOT, 'chromium'));
});
afterAll(async () => {
  server?.kill();
  await page?.close();
});

test('links lead from the tree to a file, its blame, its history and a commit', async () => {
  await page.go(origin);
  expect(await page.texts('.summary')).toEqual(['Use a digit', MARKUP]);
  expect(await page.evaluate("getComputedStyle(document.querySelector('header')).display")).toBe(
    'flex',
  );
  await page.click('src');
  await page.click('app.js');
  expect(await page.texts('.line')).toEqual(['one', '2']);
  await page.click('Blame');
  expect(await page.texts('.blame a')).toEqual([MARKUP, 'Use a digit']);
  await page.click('History');
  expect(await page.texts('.subject')).toEqual(fixture.lines('log', '--format=%s', 'src/app.js'));
  await page.click('Use a digit');
  expect([await page.texts('.deletion .line'), await page.texts('.addition .line')]).toEqual([
    ['two'],
    ['2'],
  ]);
});

test('names, messages and content stay text on every page', async () => {
  const expectOnlyText = async (shown) => {
    expect(await page.texts('img, script')).toEqual([]);
    expect(await page.evaluate('document.body.textContent')).toContain(shown);
  };
  await page.go(`${origin}refs`);
  await page.click('<img>');
  await expectOnlyText(MARKUP);
  await page.click(MARKUP);
  await expectOnlyText(MARKUP);
  await page.leaveBy("document.forms[0].q.value = 'ONERROR=d.c'; document.forms[0].submit()");
  await expectOnlyText(MARKUP);
  await page.leaveBy("document.querySelector('main a').click()");
  for (const view of ['Blame', 'Raw']) {
    await page.click(view);
    await expectOnlyText(MARKUP);
  }
  await page.go(`${origin}tree?rev=${encodeURIComponent('<img src=x>')}`);
  await expectOnlyText('<img src=x>');
});

test('downloads have the right bytes, and names cannot add headers', async () => {
  const raw = await fetch(`${origin}raw?path=${encodeURIComponent(ODD_NAME)}`);
  expect(await raw.text()).toBe(`${MARKUP}\n`);
  expect(raw.headers.get('set-cookie')).toBeNull();
  expect(decodeURIComponent(raw.headers.get('content-disposition'))).toContain(ODD_NAME);
  const packed = await (await fetch(`${origin}archive?rev=main&format=tar.gz`)).arrayBuffer();
  const prefix = `--prefix=${path.basename(fixture.dir)}-main/`;
  expect(gunzipSync(packed).equals(fixture.raw(['archive', prefix, 'main']))).toBe(true);
});

test('bad requests get their status', async () => {
  const statuses = {
    'archive?rev=nope': 404,
    'file?path=nope': 404,
    constructor: 404,
    'search?q=(': 400,
    'tree?offset=x': 400,
  };
  for (const [url, status] of Object.entries(statuses)) {
    expect([url, (await fetch(origin + url)).status]).toEqual([url, status]);
  }
  const [response] = await once(http.get(origin, { headers: { host: 'example.com' } }), 'response');
  expect(response.resume().statusCode).toBe(403);
});

test('a time that no Date can hold, and a million empty lines, still have their pages', async () => {
  const input = `100644 blob ${fixture.store('blob', '\n'.repeat(1_000_000))}\tlines\n`;
  const tree = fixture.raw(['mktree'], { input }).toString();
  const who = 'A <a@example.com> 99999999999999999 +0000';
  const rev = fixture.store('commit', `tree ${tree}author ${who}\ncommitter ${who}\n\nLate\n`);
  fixture.git('branch', 'late', rev);
  for (const [view, text] of Object.entries({
    'refs?': 'late',
    'tree?': 'Late',
    'history?': 'Late',
    'file?path=lines&': 'too long',
  })) {
    expect(await (await fetch(`${origin}${view}rev=${rev}`)).text()).toContain(text);
  }
});
