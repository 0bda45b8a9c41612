// The pieces that pages share.
const { html, link } = require('./html.js');

/** A commit can claim a time that no Date can hold. */
const day = (time) => time.toJSON()?.split('T')[0] ?? '';

function size(bytes) {
  if (bytes === null) return '';
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(1)} KB` : `${(bytes / 2 ** 20).toFixed(1)} MB`;
}

function commitLink(oid, text) {
  return html`<a href="${link('commit', { rev: oid })}">${text}</a>`;
}

function notice(text) {
  return html`<p class="notice">${text}</p>`;
}

function table(kind, rows) {
  return html`<table class="${kind}">
    ${rows}
  </table>`;
}

/** A heading that leads to each folder above a path, beside links to other views of it. */
function pathBar({ name, rev, path }, links) {
  const parts = path ? path.split('/') : [];
  const crumbs = parts.map((part, index) => {
    const href = link('tree', { rev, path: parts.slice(0, index + 1).join('/') });
    return index === parts.length - 1 ? html` / ${part}` : html` / <a href="${href}">${part}</a>`;
  });
  return html`<div class="bar">
    <h1><a href="${link('tree', { rev })}">${name}</a>${crumbs}</h1>
    ${Object.entries(links).map(([text, href]) => html`<a class="button" href="${href}">${text}</a>`)}
  </div>`;
}

function layout({ name, rev, path, q }, body) {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${path && `${path} · `}${name}</title>
        <link rel="stylesheet" href="/style.css" />
      </head>
      <body>
        <header>
          <a class="name" href="/">${name}</a>
          <a href="${link('tree', { rev })}">Files</a>
          <a href="${link('history', { rev })}">Commits</a>
          <a href="/refs">Branches and tags</a>
          <span class="revision"
            >${rev.replace(/^refs\/\w+\/|(?<=^[\da-f]{10})[\da-f]{30}$/, '')}</span
          >
          <form action="/search">
            <input type="hidden" name="rev" value="${rev}" />
            <input name="q" value="${q}" placeholder="Search the files" aria-label="Search" />
          </form>
        </header>
        <main>${body}</main>
      </body>
    </html>`.text;
}

module.exports = { commitLink, day, layout, notice, pathBar, size, table };
