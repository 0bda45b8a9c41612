// Each page takes a request's `repo`, `rev` and `path`, and gives markup, or null if there is none.
const { Commit } = require('craggy');
const { grep, listDirectory, listRefs } = require('craggy/forge');
const { html, link } = require('./html.js');
const { commitLink, day, notice, pathBar, size, table } = require('./parts.js');

const PAGE = 50;
const FOLDER_PAGE = 500;
const LARGEST_SHOWN = 1 << 20;
const MOST_LINES = 20_000;

const more = (href) => html`<a class="button more" href="${href}">More</a>`;

async function tree(request) {
  const { repo, rev, path, offset, signal } = request;
  if (await repo.isEmpty()) return notice('This repository has no commits yet.');
  const page = await listDirectory(repo, rev, path, { offset, limit: FOLDER_PAGE, signal });
  if (!page) return null;
  const rows = page.entries.map(({ name, type, lastCommit, ...entry }) => {
    const href = link(type === 'tree' ? 'tree' : 'file', { rev, path: entry.path });
    return html`<tr>
      <td class="entry ${type}">
        ${type === 'commit' ? name : html`<a href="${href}">${name}</a>`}
      </td>
      <td class="summary">${lastCommit && commitLink(lastCommit.oid, lastCommit.summary)}</td>
      <td class="figure">${size(entry.size)}</td>
      <td class="figure">${lastCommit && day(lastCommit.committer.time)}</td>
    </tr>`;
  });
  const next = offset + FOLDER_PAGE;
  return [
    pathBar(request, {
      History: link('history', { rev, path }),
      'tar.gz': link('archive', { rev, path, format: 'tar.gz' }),
      zip: link('archive', { rev, path, format: 'zip' }),
    }),
    table('list', rows),
    next < page.total && more(link('tree', { rev: page.commitId, path, offset: next })),
  ];
}

/** A file's numbered lines. `annotate` gives a function from a line's number to its first cell. */
async function source(request, annotate) {
  const { repo, rev, path } = request;
  const views = { Lines: 'file', Raw: 'raw', Blame: 'blame', History: 'history' };
  const links = Object.entries(views).map(([text, page]) => [text, link(page, { rev, path })]);
  const bar = pathBar(request, Object.fromEntries(links));
  let blob;
  try {
    blob = await repo.blobAt(rev, path, { maxBytes: LARGEST_SHOWN });
  } catch (error) {
    if (error.code !== 'GIT_ELIMIT') throw error;
    return [bar, notice('This file is too large to show.')];
  }
  if (!blob) return null;
  if (blob.isBinary) return [bar, notice(`A binary file of ${size(blob.size)}.`)];
  const lines = blob.size === 0 ? [] : blob.text().replace(/\n$/, '').split('\n');
  if (lines.length > MOST_LINES) return [bar, notice('This file is too long to show.')];
  const cellFor = await annotate?.();
  const rows = lines.map(
    (line, index) =>
      html`<tr id="L${index + 1}">
        ${cellFor?.(index + 1)}
        <td class="number">${index + 1}</td>
        <td class="line">${line}</td>
      </tr>`,
  );
  return [bar, table('code', rows)];
}

function blame(request) {
  const { repo, rev, path, signal } = request;
  return source(request, async () => {
    const { hunks } = await repo.blame(path, { newestCommit: rev, signal });
    const starts = new Map(hunks.map((hunk) => [hunk.finalStartLineNumber, hunk]));
    return (number) => {
      const hunk = starts.get(number);
      if (!hunk) return null;
      const { name, time } = hunk.finalSignature;
      return html`<td class="blame" rowspan="${hunk.linesInHunk}" title="${name}">
        ${day(time)} ${commitLink(hunk.finalCommitId, hunk.summary)}
      </td>`;
    };
  });
}

async function history(request) {
  const { repo, rev, path, offset, signal } = request;
  const paths = path ? `:(literal)${path}` : undefined;
  const commits = await repo.walk(rev, { paths, offset, limit: PAGE + 1, signal }).toArray();
  const rows = commits.slice(0, PAGE).map(
    ({ oid, summary, author }) =>
      html`<tr>
        <td class="subject">${commitLink(oid, summary)}</td>
        <td class="figure">${author.name}</td>
        <td class="figure">${day(author.time)}</td>
        <td class="figure"><code>${oid.slice(0, 10)}</code></td>
      </tr>`,
  );
  return [
    pathBar(request, {}),
    table('list', rows),
    commits.length > PAGE && more(link('history', { rev, path, offset: offset + PAGE })),
  ];
}

function patchOf({ delta, hunks, additions, deletions }) {
  const { oldFile, newFile } = delta;
  const rows = hunks.map((hunk) => [
    html`<tr class="hunk">
      <td class="line" colspan="3">${hunk.header.trimEnd()}</td>
    </tr>`,
    hunk.lines.map(
      (line) =>
        html`<tr class="${line.lineOrigin}">
          <td class="number">${line.oldLineno > 0 && line.oldLineno}</td>
          <td class="number">${line.newLineno > 0 && line.newLineno}</td>
          <td class="line">${line.content.replace(/^\n|\n$/g, '')}</td>
        </tr>`,
    ),
  ]);
  return html`<h2>
      ${oldFile.path !== newFile.path && `${oldFile.path} → `}${newFile.path}
      <small>${delta.status}, ${delta.isBinary ? 'binary' : `+${additions} −${deletions}`}</small>
    </h2>
    ${rows.length > 0 && table('code', rows)}`;
}

async function commit({ repo, rev, signal }) {
  const found = await Commit.lookup(repo, rev);
  const caps = { maxFiles: 300, maxLines: MOST_LINES, maxBytes: 4 << 20, maxSize: LARGEST_SHOWN };
  const diff = await found.diff({ ...caps, truncate: true, signal });
  await diff.findSimilar({ signal });
  const patches = await diff.patches({ signal }).toArray();
  const { oid, author, summary, message, parentIds } = found;
  return html`<div class="bar">
      <h1>${summary}</h1>
      ${parentIds.map((id) => html`<a class="button" href="${link('commit', { rev: id })}">Parent</a>`)}
      <a class="button" href="${link('tree', { rev: oid })}">Files</a>
    </div>
    <p class="quiet">${author.name} · ${day(author.time)} · <code>${oid}</code></p>
    <pre>${message.split('\n\n').slice(1).join('\n\n')}</pre>
    ${patches.map(patchOf)} ${diff.isTruncated && notice('The rest is too large to show.')}`;
}

async function refs({ repo, after, signal }) {
  const glob = ['refs/heads/*', 'refs/tags/*'];
  const page = await listRefs(repo, {
    glob,
    sort: 'date',
    reverse: true,
    limit: PAGE,
    after,
    signal,
  });
  const rows = page.refs.map(
    ({ name, time }) =>
      html`<tr>
        <td class="subject">
          <a href="${link('tree', { rev: name })}">${name.replace(/^refs\/\w+\//, '')}</a>
        </td>
        <td class="figure">${name.startsWith('refs/tags/') ? 'tag' : 'branch'}</td>
        <td class="figure">${time && day(time)}</td>
      </tr>`,
  );
  return [table('list', rows), page.next && more(link('refs', { after: page.next }))];
}

async function search({ repo, rev, q = '', signal }) {
  const caps = { maxMatches: 200, maxLineLength: 400, maxFileSize: LARGEST_SHOWN, truncate: true };
  const matches = grep(repo, rev, q, { ...caps, ignoreCase: true, signal });
  const rows = (await matches.toArray()).map(
    ({ path, lineNumber, text }) =>
      html`<tr>
        <td class="blame"><a href="${link('file', { rev, path })}#L${lineNumber}">${path}</a></td>
        <td class="number">${lineNumber}</td>
        <td class="line">${text}</td>
      </tr>`,
  );
  return [
    rows.length > 0 ? table('code', rows) : notice('Nothing matches.'),
    matches.isTruncated && notice('Some matches, long lines or large files were left out.'),
  ];
}

module.exports = { blame, commit, file: (request) => source(request), history, refs, search, tree };
