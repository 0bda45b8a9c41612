// A repository browser that git can clone from:  npm run example:web -- [PATH] [--port N]
const fs = require('node:fs');
const http = require('node:http');
const { basename, join, resolve } = require('node:path');
const { pipeline } = require('node:stream/promises');
const { parseArgs } = require('node:util');
const { Blob, Repository, Tree } = require('craggy');
const { archive } = require('craggy/forge');
const { createHandler } = require('craggy/http');
const { encodeName, html, parseQuery } = require('./html.js');
const pages = require('./pages.js');
const { layout, notice } = require('./parts.js');

const STYLE = fs.readFileSync(join(__dirname, 'style.css'));
const HTML = { 'Content-Type': 'text/html; charset=utf-8' };
// No page has a script, so none may run, whatever a file holds.
const POLICY = "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'";
const STATUSES = {
  GIT_ENOTFOUND: 404,
  GIT_EINVALID: 400,
  GIT_EINVALIDSPEC: 400,
  GIT_EAMBIGUOUS: 400,
  GIT_EPEEL: 400,
  GIT_ELIMIT: 422,
};

function disposition(kind, name) {
  const encoded = encodeName(name.replaceAll('/', '-'));
  return { 'Content-Disposition': `${kind}; filename*=UTF-8''${encoded}` };
}

function cloneHint({ name }, { headers }) {
  const url = `http://${headers.host}/${encodeName(name)}.git`;
  return html`<p class="quiet"><code>git clone ${url}</code></p>`;
}

/** Each gives headers and a stream, or null if there is none. */
const downloads = {
  async raw({ repo, rev, path, signal }) {
    const entry = await (await Tree.lookup(repo, rev)).path(path);
    if (entry?.type !== 'blob') return null;
    const headers = {
      'Content-Type': 'text/plain; charset=utf-8',
      ...disposition('inline', entry.name),
    };
    return { headers, stream: Blob.createReadStream(repo, entry.oid, { signal }) };
  },

  async archive({ repo, name, rev, path, format = 'tar.gz', signal }) {
    const stem = `${name}-${rev.replace(/^refs\/\w+\//, '')}`.replace(/[^\w.-]+/g, '-');
    const paths = path ? `:(literal)${path}` : undefined;
    const stream = archive(repo, rev, { format, prefix: `${stem}/`, paths, signal });
    const headers = {
      'Content-Type': 'application/octet-stream',
      ...disposition('attachment', `${stem}.${format}`),
    };
    return { headers, stream };
  },
};

async function send(response, { headers, stream }) {
  // The first chunk comes before the headers go, so that a failure can still have its page.
  const chunks = stream[Symbol.asyncIterator]();
  const first = await chunks.next();
  response.writeHead(200, headers);
  if (!first.done) response.write(first.value);
  await pipeline(chunks, response);
}

async function respond(site, incoming, response) {
  const [route, search = ''] = incoming.url.slice(1).split('?');
  const { rev = 'HEAD', path = '', offset, format, after, q } = parseQuery(`?${search}`);
  const leaving = new AbortController();
  response.on('close', () => leaving.abort());
  const request = {
    ...site,
    rev,
    path,
    offset: Number(offset ?? 0),
    format,
    after,
    q,
    signal: leaving.signal,
  };
  const show = (status, body) => response.writeHead(status, HTML).end(layout(request, body));
  response.setHeader('Content-Security-Policy', POLICY);
  response.setHeader('X-Content-Type-Options', 'nosniff');
  if (route === 'style.css')
    return response.writeHead(200, { 'Content-Type': 'text/css' }).end(STYLE);
  try {
    const name = route || 'tree';
    const download = Object.hasOwn(downloads, name) && (await downloads[name](request));
    if (download) return await send(response, download);
    const body = Object.hasOwn(pages, name) && (await pages[name](request));
    if (!body) return show(404, notice('There is nothing here.'));
    show(200, [body, name === 'tree' && !path && cloneHint(site, incoming)]);
  } catch (error) {
    if (response.headersSent || leaving.signal.aborted) return response.destroy();
    const status = error.name === 'TypeError' ? 400 : (STATUSES[error.code] ?? 500);
    if (status === 500) console.error(error);
    show(status, notice(error.message));
  }
}

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { port: { type: 'string', default: '8080' } },
  });
  const repo = await Repository.discover(
    resolve(process.env.INIT_CWD ?? '.', positionals[0] ?? '.'),
  );
  const site = { repo, name: basename(repo.workdir ?? repo.path, '.git') };
  // With no `authorize`, it serves fetches and refuses pushes.
  const serveGit = createHandler({ resolve: () => repo });
  const server = http.createServer((incoming, response) => {
    // Another site could point its own name at this address, and then read these pages.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(incoming.headers.host))
      return response.writeHead(403).end();
    serveGit(incoming, response, () => respond(site, incoming, response));
  });
  await new Promise((resolve, reject) =>
    server.on('error', reject).listen(Number(values.port), '127.0.0.1', resolve),
  );
  console.log(`http://127.0.0.1:${server.address().port}/`);
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
