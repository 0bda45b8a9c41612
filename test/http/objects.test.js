// Pushes that git would never send.
const { Fixture } = require('../support/git.js');
const support = require('./support.js');
const { commitOf, contentsOf, creating, deltaOf, object, packets, packOf, treeOf } = support;
const { LINES, makeHistory, post, pushObjects, serve, WHO } = support;

const blob = object('blob', 'text\n');
const folder = treeOf(['100644', 'file', blob.oid]);
const root = commitOf(folder.oid);

let work, origin, server, judge;
beforeAll(async () => {
  work = makeHistory();
  origin = work.clone('--mirror');
  server = await serve(origin, { hideRefs: ['refs/secret'] });
  judge = Fixture.init('--bare');
});
afterEach(() => expect(server.faults.splice(0)).toEqual([]));

const gitsVerdict = (objects) =>
  judge.attempt(['index-pack', '--strict', '--stdin'], { input: packOf(objects) });

async function expectRefusal(objects, reason, tip) {
  const before = contentsOf(origin);
  const report = await pushObjects(server, objects, tip);
  expect(report).toContain(reason);
  expect(report).toContain('ng refs/tags/');
  expect(contentsOf(origin)).toEqual(before);
}

const file = (name, mode = '100644') => [mode, name, blob.oid];
const withFile = (name, text) => {
  const content = object('blob', text);
  return [content, treeOf(['100644', name, content.oid])];
};
const modules = (text) => withFile('.gitmodules', text);
const withUrl = (url) => modules(`[submodule "a"]\npath = a\nurl = ${url}\n`);
const commit = (headers) => object('commit', `tree ${folder.oid}\n${headers}\n\nMessage\n`);
const by = (author) => commit(`author ${author}\ncommitter ${WHO}`);
const tag = (headers) => object('tag', `object ${root.oid}\n${headers}\n\nMessage\n`);

test.each([
  ['hasDotgit', treeOf(file('.git'))],
  ['hasDotgit', treeOf(file('.GiT. '))],
  ['hasDotgit', treeOf(file('GIT~1'))],
  ['hasDotgit', treeOf(file('\u200c.git'))],
  ['hasDotgit', treeOf(file('a\\.git'))],
  ['hasDotdot', treeOf(['40000', '..', folder.oid])],
  ['hasDot', treeOf(['40000', '.', folder.oid])],
  ['fullPathname', treeOf(file('a/b'))],
  ['duplicateEntries', treeOf(file('a'), file('a'))],
  ['duplicateEntries', treeOf(file('a', '120000'), file('a.c'), ['40000', 'a', folder.oid])],
  ['treeNotSorted', treeOf(file('b'), file('a'))],
  ['zeroPaddedFilemode', treeOf(file('a'), ['040000', 'b', folder.oid])],
  ['nullSha1', treeOf(['160000', 'a', support.ZERO])],
  ['badTree', object('tree', '100644 cut')],
  ['gitmodulesSymlink', treeOf(file('.gitmodules', '120000'))],
  ['gitmodulesSymlink', treeOf(file('GITMOD~1', '120000'))],
  ['gitmodulesBlob', treeOf(['40000', '.gitmodules', folder.oid])],
  ['gitmodulesName', modules('[submodule "../../hooks"]\npath = a\n')],
  ['gitmodulesName', modules('[SubModule "a\\\\..\\\\b"] path = a')],
  ['gitmodulesName', withFile('gi7eba~1', '[submodule ""]\npath = a\n')],
  ['gitmodulesPath', modules('[submodule.a]\n\tPath = "-"x\n')],
  ['gitmodulesUpdate', modules('[submodule "a"]\nupdate = \\\n!false\n')],
  ['gitmodulesUrl', withUrl('--upload-pack=false')],
  ['gitmodulesUrl', withUrl('https://a.example%0ahost=b.example/')],
  ['gitmodulesUrl', withUrl('https:///a.example/')],
  ['gitmodulesUrl', withUrl('http::a.example/')],
  ['gitmodulesUrl', withUrl('../../../:a.example/')],
  ['gitattributesLineLength', withFile('.gitattributes', `${'a'.repeat(2048)}\n`)],
  ['missingAuthor', commit(`committer ${WHO}`)],
  ['missingCommitter', commit(`author ${WHO}`)],
  ['multipleAuthors', commit(`author ${WHO}\nauthor ${WHO}\ncommitter ${WHO}`)],
  ['nulInHeader', by(`\0${WHO}`)],
  ['nulInCommit', object('commit', `${root.data}\0`)],
  ['missingEmail', by('A 1 +0000')],
  ['badName', by('A> <a> 1 +0000')],
  ['badEmail', by('A <a<b> 1 +0000')],
  ['missingNameBeforeEmail', by('<a> 1 +0000')],
  ['missingSpaceBeforeEmail', by('A<a> 1 +0000')],
  ['missingSpaceBeforeDate', by('A <a>1 +0000')],
  ['zeroPaddedDate', by('A <a> 01 +0000')],
  ['badDate', by('A <a> x +0000')],
  ['badDateOverflow', by(`A <a> ${'9'.repeat(20)} +0000`)],
  ['badTimezone', by('A <a> 1 +000')],
  ['badTimezone', tag('type commit\ntag a\ntagger A <a> 1 UTC')],
  ['badParentSha1', commit('parent 123')],
  ['missingTree', object('commit', `author ${WHO}\n\n`)],
  ['badType', tag('type branch\ntag a')],
  ['missingTagEntry', tag(`type commit\ntagger ${WHO}`)],
  ['another type', tag(`type blob\ntag a\ntagger ${WHO}`)],
  ['another type', treeOf(['40000', 'a', blob.oid])],
  ['another type', commitOf(folder.oid, folder.oid)],
  ['missing necessary objects', commitOf(folder.oid, '1'.repeat(40))],
  ['missing necessary objects', treeOf(['100644', 'a', '1'.repeat(40)])],
  ['twice', blob],
])('%s is refused, as by git (%#)', async (reason, bad) => {
  const objects = [blob, folder, root, bad].flat();
  expect(gitsVerdict(objects).status).not.toBe(0);
  await expectRefusal(objects, reason);
});

test('what is odd and that git takes is taken', async () => {
  const odd = [
    treeOf(file('.github'), file('a', '100664'), file('a.c'), file('git~2'), file('é')),
    treeOf(['160000', 'module', '1'.repeat(40)]),
    by(' <> 0 -0000'),
    tag('type commit\ntag old'),
    ...withUrl('../sibling.git # url = -x'),
    ...withUrl('"https://user@a.example/a;b"'),
    ...modules('<<<<<<< ours\n[submodule "a..b"]\npath = a\n'),
  ];
  const objects = [blob, folder, root, ...odd];
  expect(gitsVerdict(objects).status).toBe(0);
  expect(await pushObjects(await serve(Fixture.init('--bare')), objects)).toContain(
    'ok refs/tags/',
  );
});

test('a file that is there already is checked when it becomes .gitmodules', async () => {
  const [content, tree] = withUrl('-x');
  expect(await pushObjects(server, [content])).toContain('ok refs/tags/');
  await expectRefusal([tree], 'gitmodulesUrl');
});

test.each([
  ['receive.fsck.zeroPaddedFilemode', 'ignore'],
  ['receive.fsckObjects', 'false'],
])('%s = %s lets an old fault in, but no hole', async (key, value) => {
  const lenient = Fixture.init('--bare');
  lenient.git('config', key, value);
  const served = await serve(lenient);
  const padded = treeOf(['040000', 'b', folder.oid]);
  expect(await pushObjects(served, [padded])).toContain('missing necessary objects');
  expect(await pushObjects(served, [blob, folder, padded])).toContain('ok refs/tags/');
});

test('no push gets at a hidden object, by naming it or by a delta', async () => {
  const { secret, secretBlob } = work;
  const secretTree = work.git('rev-parse', `${secret}^{tree}`);
  const missing = 'missing necessary objects';
  for (const oid of [secret, secretTree, secretBlob]) await expectRefusal([], missing, oid);
  await expectRefusal([blob, folder, commitOf(folder.oid, secret)], missing);
  await expectRefusal([commitOf(secretTree)], missing);
  await expectRefusal([treeOf(['100644', 'a', secretBlob])], missing);
  await expectRefusal([object('tag', `object ${secret}\ntype commit\ntag a\n\n`)], missing);
  const text = `${LINES}the secret\n`;
  const copy = object('blob', `${text}\n`);
  await expectRefusal([deltaOf(secretBlob, text.length)], 'have no base', copy.oid);

  const link = treeOf(['160000', 'module', secret]);
  expect(await pushObjects(server, [link])).toContain('ok refs/tags/');
  expect(await support.fetchV2(server, `want ${secret}`, 'done')).toContain('not our ref');
  const visible = deltaOf(object('blob', LINES).oid, LINES.length);
  expect(await pushObjects(server, [visible], object('blob', `${LINES}\n`).oid)).toContain(
    'ok refs/',
  );
});

test('a damaged pack is refused', async () => {
  const pack = packOf([blob]);
  const before = contentsOf(origin);
  for (const [damaged, reason] of [
    [pack.subarray(0, -5), 'ended early'],
    [Buffer.alloc(0), 'ended early'],
    [Buffer.concat([pack.subarray(0, -20), Buffer.alloc(20)]), 'checksum is wrong'],
    [Buffer.concat([pack, pack]), 'data follows its end'],
  ]) {
    const body = packets(creating('refs/tags/damaged', blob.oid), damaged);
    expect(await post(server, 'receive-pack', body)).toContain(reason);
  }
  expect(contentsOf(origin)).toEqual(before);
});

test.each(['HEAD', 'config', 'hooks/a/b', 'refs/heads/../../config', 'refs/heads/a.lock'])(
  'the name %s is refused',
  async (name) => {
    const body = packets(creating(name, work.git('rev-parse', 'main')), packOf([]));
    expect(await post(server, 'receive-pack', body)).toContain(`ng ${name} funny refname`);
  },
);
