const { Patch } = require('craggy');
const { lines } = require('../diff/sample.js');
const { Fixture } = require('../support/git.js');
const { compare, fails, failure } = require('./support/differential.js');

let fixture;
beforeAll(() => {
  fixture = Fixture.init();
  fixture.commit({
    '.gitignore': '*.o\n',
    'a.txt': lines(40),
    'dir/moved': lines(20, {}, 'moved'),
    gone: 'gone\n',
    ends: 'a\nb',
    same: 'x\ny',
    bin: 'a\0',
  });
  fixture.commit({
    'a.txt': lines(40, { 3: 'three\nmore', 30: null, 35: ' line  35' }),
    dir: null,
    here: lines(20, {}, 'moved'),
    gone: null,
    new: 'new',
    ends: 'a\nb\n',
    same: 'X\ny',
    bin: 'b\0',
  });
});

const RUBY = `
  file = ->(f) { f.slice(:oid, :path, :mode) }
  delta = ->(d) { [d.status, d.status_char.to_s, d.similarity, file[d.old_file], file[d.new_file]] }
  line = ->(l) { [l.line_origin, l.content, l.old_lineno, l.new_lineno, l.content_offset] }
  hunk = ->(h) { [h.header, h.hunk_index, h.old_start, h.old_lines, h.new_start, h.new_lines,
                  h.line_count, h.lines.map(&line)] }
  patch = ->(p) { [delta[p.delta], p.delta.binary?, p.to_s, p.header, p.stat, p.changes, p.lines,
                   p.lines(exclude_context: true), p.lines(exclude_additions: true, exclude_deletions: true),
                   p.hunks.map(&hunk)] }
`;

const file = ({ oid, path, mode }) => ({ oid, path, mode });
const delta = (d) => [d.status, d.statusChar, d.similarity, file(d.oldFile), file(d.newFile)];
const line = (l) => [l.lineOrigin, l.content, l.oldLineno, l.newLineno, l.contentOffset];
const hunk = (h) => [
  ...[h.header, h.hunkIndex, h.oldStart, h.oldLines, h.newStart, h.newLines, h.lineCount],
  h.lines.map(line),
];
const patch = (p) => [
  ...[
    delta(p.delta),
    p.delta.isBinary,
    `${p}`,
    p.header,
    Object.values(p.stat),
    p.changes,
    p.lines(),
  ],
  p.lines({ excludeContext: true }),
  p.lines({ excludeAdditions: true, excludeDeletions: true }),
  p.hunks.map(hunk),
];

test.each([
  ['', {}],
  ['reverse: true', { reverse: true }],
  ['context_lines: 1, interhunk_lines: 3', { contextLines: 1, interhunkLines: 3 }],
  [
    "paths: ['a*', 'dir'], ignore_whitespace: true",
    { paths: ['a*', 'dir'], ignoreWhitespace: true },
  ],
  [
    "old_prefix: 'x', new_prefix: 'y', id_abbrev: 9, force_text: true, patience: true",
    { oldPrefix: 'x', newPrefix: 'y', idAbbrev: 9, forceText: true, patience: true },
  ],
  ["paths: ['a.txt', 'same'], max_size: 50", { paths: ['a.txt', 'same'], maxSize: 50 }],
])('between commits, with {%s}', (rubyOptions, options) =>
  compare(
    fixture,
    `${RUBY} d = repo.diff('HEAD~', 'HEAD', {${rubyOptions}})
     [d.size, d.sorted_icase?, d.deltas.map(&delta), d.stat, d.patch, d.patch(compact: true),
      d.patches.map(&patch), d.each_line.map(&:line_origin), d.each_line(:name_only).map(&:content)]`,
    async (repo) => {
      const d = await repo.diff('HEAD~', 'HEAD', options);
      return [
        ...[d.size, d.isSortedIcase, d.deltas.map(delta), Object.values(await d.stat())],
        await d.patch(),
        await d.patch({ compact: true }),
        (await d.patches().toArray()).map(patch),
        (await d.lines().toArray()).map((l) => l.lineOrigin),
        (await d.lines({ format: 'nameOnly' }).toArray()).map((l) => l.content),
      ];
    },
  ),
);

test('renames, merging and the work tree', () =>
  compare(
    fixture.twin().write({ 'a.txt': 'x\n', here: null, 'loose/f': 'f\n', 'b.o': '' }),
    `${RUBY} names = ->(d) { d.deltas.map { |one| [one.status, one.new_file[:path]] } }
     [repo.diff('HEAD~', 'HEAD').find_similar!.deltas.map(&delta),
      repo.diff('HEAD~', 'HEAD', paths: ['new']).merge!(repo.diff('HEAD~', 'HEAD', paths: ['bin'])).patch,
      repo.diff_workdir('HEAD~').patch,
      names[repo.diff_workdir('HEAD', include_untracked: true, include_ignored: true, include_unmodified: true)]]`,
    async (repo) => {
      const only = (paths) => repo.diff('HEAD~', 'HEAD', { paths });
      const all = { includeUntracked: true, includeIgnored: true, includeUnmodified: true };
      return [
        (await (await repo.diff('HEAD~', 'HEAD')).findSimilar()).deltas.map(delta),
        await (await (await only('new')).merge(await only('bin'))).patch(),
        await (await repo.diffWorkdir('HEAD~', { ignoreIndex: true })).patch(),
        (await repo.diffWorkdir('HEAD', all)).deltas.map((one) => [one.status, one.newFile.path]),
      ];
    },
  ));

test('strings and blobs', () =>
  compare(
    fixture,
    `${RUBY} blob = repo.rev_parse('HEAD:a.txt'); p = blob.diff(repo.rev_parse('HEAD~:a.txt'))
     [patch[Rugged::Patch.from_strings("a\\n", "b", old_path: 'x', new_path: 'y')],
      patch[Rugged::Patch.from_strings(nil, "b\\n")], patch[blob.diff("line 1\\n")],
      patch[blob.diff(nil)], patch[p], p.bytesize, p.bytesize(exclude_context: true),
      p.bytesize(exclude_hunk_headers: true), p.bytesize(exclude_file_headers: true)]`,
    async (repo) => {
      const blob = await repo.revParse('HEAD:a.txt');
      const p = await blob.diff(await repo.revParse('HEAD~:a.txt'));
      return [
        patch(await Patch.fromStrings('a\n', 'b', { oldPath: 'x', newPath: 'y' })),
        patch(await Patch.fromStrings(null, 'b\n')),
        ...[await blob.diff('line 1\n'), await blob.diff(null), p].map(patch),
        ...[p.bytesize(), p.bytesize({ excludeContext: true })],
        ...[p.bytesize({ excludeHunkHeaders: true }), p.bytesize({ excludeFileHeaders: true })],
      ];
    },
  ));

test.each(['workdir', 'index', 'both'])('parsing, and applying to %s', (location) =>
  compare(
    fixture,
    `d = repo.diff_from_buffer(repo.diff('HEAD', 'HEAD~', show_binary: true).patch)
     seen = []
     repo.apply(d, location: :${location},
                delta_callback: ->(one) { seen << one.new_file[:path]; one.new_file[:path] != 'same' },
                hunk_callback: ->(one) { one.old_lines != 7 })
     [seen, d.stat, fails { repo.apply(d, location: :${location}) }]`,
    async (repo) => {
      const made = await repo.diff('HEAD', 'HEAD~', { showBinary: true });
      const d = await repo.diffFromBuffer(await made.patch());
      const seen = [];
      await repo.apply(d, {
        location,
        deltaCallback: ({ newFile }) => seen.push(newFile.path) > 0 && newFile.path !== 'same',
        hunkCallback: (one) => one.oldLines !== 7,
      });
      return [seen, Object.values(await d.stat()), await fails(() => repo.apply(d, { location }))];
    },
  ),
);

test('failures', () =>
  compare(
    fixture,
    `d = repo.diff('HEAD', 'HEAD~', paths: ['a.txt'])
     [fails { repo.diff('HEAD', 'nope') }, fails { repo.diff('HEAD', 'HEAD:same') },
      failure { repo.diff('HEAD', 7) }, failure { repo.diff('HEAD', 'HEAD', context_lines: 'x') },
      failure { d.merge!(1) }, failure { d.each_line(:other).to_a }, failure { d.write_patch(1) },
      fails { repo.diff_from_buffer("nonsense\\nat some length\\n") }, failure { repo.apply(1) },
      failure { repo.apply(d, location: :other) }, fails { repo.apply(d, hunk_callback: ->(_) {}) }]`,
    async (repo) => {
      const d = await repo.diff('HEAD', 'HEAD~', { paths: ['a.txt'] });
      return [
        await fails(() => repo.diff('HEAD', 'nope')),
        await fails(() => repo.diff('HEAD', 'HEAD:same')),
        await failure(() => repo.diff('HEAD', 7)),
        await failure(() => repo.diff('HEAD', 'HEAD', { contextLines: 'x' })),
        await failure(() => d.merge(1)),
        await failure(() => d.lines({ format: 'other' })),
        await failure(() => d.writePatch(1)),
        await fails(() => repo.diffFromBuffer('nonsense\nat some length\n')),
        await failure(() => repo.apply(1)),
        await failure(() => repo.apply(d, { location: 'other' })),
        await fails(() => repo.apply(d, { hunkCallback: () => null })),
      ];
    },
  ));
