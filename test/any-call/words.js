// The only strings that calls are given, which is what confines them. Any of the general ones may
// end up as a path or a URL, so none climbs further than `../name`, none is absolute outside the
// sandbox, and none has a colon before a slash, which would name a host.

const PATCH =
  'diff --git a/added b/added\nnew file mode 100644\n--- /dev/null\n+++ b/added\n@@ -0,0 +1 @@\n+x\n';
const MAIL = `From ${'0'.repeat(40)} Mon Sep 17 00:00:00 2001\nFrom: A <a@example.com>\nSubject: Add\n\n---\n`;
const FILES = ['a.txt', 'd/b.txt', 'clash.txt', 'notes.txt', 'd', 'new.txt'];
const BRANCHES = ['main', 'topic', 'clash', 'spare', 'fresh'];

const ODD_STRINGS = [
  ...['', ' ', '.', '-', '--all', '@', '*', '[', '\\', '%s%n', 'a\nb', 'a\0b', '\ud800', '\udcff'],
  ...['é', '.git', '.git/config', '../outside', 'a//b', 'a/../b', 'a/', 'a.lock', 'refs/', 'HEAD'],
  ...['HEAD~99', 'HEAD@{99}', 'HEAD^{', 'a..b', '(a*)*b', '0'.repeat(40), 'f'.repeat(40), 'abcd'],
  ...['x'.repeat(300), 'x/'.repeat(3000)],
];

/** A host is chosen by these, so they get no string but the test's own server. */
const NAMES_A_HOST = /proxy|host\b|port\b|socket|connection_?string|endpoint/i;

/**
 * Pairs of a pattern and its strings. The first pattern that `Owner.method name Type` matches counts.
 * `url` is the served repository, and `oids` has an id of each type.
 */
function wordsFor({ world, url, oids }) {
  const { commit, tree, blob } = oids;
  const repositories = ['main', 'bare.git', 'origin.git'].map((name) => `${world}/${name}`);
  const commitText = `tree ${tree}\nauthor A <a@b> 1 +0000\ncommitter A <a@b> 1 +0000\n\nText\n`;
  return [
    [/ url /, [url, url, repositories[2], `file://${repositories[2]}`]],
    [/ (tree|baseline) /, [tree, 'HEAD^{tree}', 'topic^{tree}']],
    [/^Blob\S+ revision /, [blob, 'HEAD:a.txt']],
    [/^Tag(Annotation)?\.\w+ revision /, ['v1']],
    [/Revision| (spec|revisions) /, [...BRANCHES.slice(0, 3), 'HEAD', 'HEAD~1', 'v1', commit]],
    [/createHandler prefix/, ['']],
    [/ protocol /, ['version=0', 'version=1', 'version=2']],
    [/ (range|oldRange|newRange) /, ['main..topic', 'main...clash']],
    [/ commit Oid/, [commit]],
    [/^(Index|Tree|Blob)\S+ oid /, [blob]],
    [/Oid| oids /, Object.values(oids)],
    [/ (email) /, ['a@example.com']],
    [/ encoding /, ['utf8', 'latin1']],
    [/forge.applyPatch patch/, [MAIL + PATCH]],
    [/ patch /, [PATCH]],
    [/createWithSignature content/, [commitText]],
    [/signatureFromBuffer/, ['A <a@example.com> 1 +0100']],
    [/^Mailmap.parse/, ['A <a@example.com> <user@example.com>\n']],
    [/ (content|message|signature|sign|source) /, ['one\ntwo\n', 'Subject\n\nBody\n', 'x']],
    [/refspec/i, ['refs/heads/topic', '+refs/heads/*:refs/remotes/origin/*', 'main']],
    [/ glob | match /, ['refs/heads/*', '*', 'v*']],
    [/ pattern /, ['line', '^l.*1$']],
    [/^Config.open/, [`${world}/main/.git/config`, '../fresh']],
    [/ key /, ['user.name', 'core.filemode', 'core.autocrlf', 'test.count', 'diff.renames']],
    [/^Config\S+ value/, ['true', '1', 'false', 'text']],
    [/^Settings/, [`${world}/home`]],
    [/^Index.open/, [`${world}/main/.git/index`, '../fresh']],
    [/(initAt|cloneAt|fork|Worktree\w+#add) path|targetDirectory/, ['../fresh', '../second']],
    [/^Repository\.(open|bare|discover)\w* path|setWorkdir/, repositories],
    [/Bundle path/, [`${world}/all.bundle`]],
    [/ alternates /, [`${world}/origin.git/objects`]],
    [/ worktree |^Worktree\S+ path/, ['linked', `${world}/linked`]],
    [/^Submodule\w+#(add|setupAdd) path/, ['another', 'd/module']],
    [/^Submodule\S+ (name|submodule) |updateSubmodule path/, ['sub']],
    [/^Reference\S+ newName/, ['refs/heads/fresh', 'refs/other/new']],
    [
      / (newName) |#create(Branch|Annotation)? name string$(?<!^Reference.*)/,
      ['fresh', 'other/new'],
    ],
    [/^Remote\S+ name | remote /, ['origin', 'nearby']],
    [/^Tag\S+ (name|tag) /, ['v1', 'light', 'v2']],
    [/[Nn]ote\w* ref |NotesRef/, ['refs/notes/commits']],
    [/^Reference\S+ name |#ref name |[ e][Rr]ef /, BRANCHES.map((name) => `refs/heads/${name}`)],
    [/^Branch\S+ name | (branch|upstream) /, BRANCHES],
    [/[pP]ath|^Tree\S+ name/, FILES],
    [/./, ['name', 'text', 'topic', 'a.txt', 'author']],
  ];
}

const NUMBERS = [
  [/#sorting /, [0, 1, 2, 5]],
  [/ (filemode|mode) /, [0o100644, 0o100644, 0o100755, 0o120000]],
  [/ (fileMode|dirMode) /, [0o755]],
  [/ (stage|stash|fileOpenFlags) /, [0]],
  [/ (timeout|idleTime|lineLength|maxBytes|\w+Size) |^Settings/, [65536, 1 << 20]],
  [/[aA]bbrev |minLength/, [7, 40]],
  [/./, [0, 1, 1, 2, 3, 50]],
];

const ODD_NUMBERS = [-1, -0, 0, 0.5, 100, 2 ** 16, 2 ** 31 - 1, 2 ** 31, 2 ** 32, 2 ** 53 - 1, NaN];

module.exports = { NAMES_A_HOST, NUMBERS, ODD_NUMBERS, ODD_STRINGS, wordsFor };
