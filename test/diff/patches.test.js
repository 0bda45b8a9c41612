const { PassThrough, Writable } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');
const { Blob, HashSignature, Patch } = require('craggy');
const { Fixture } = require('../support/git.js');
const { lines, sample, shown } = require('./sample.js');

let fixture, repo;
beforeAll(async () => {
  fixture = sample();
  repo = await fixture.open();
});

const SIGNS = { context: ' ', addition: '+', deletion: '-' };

test.each([{}, { includeTypechange: true, showBinary: true }])(
  'every form of output is the same text, with %j',
  async (options) => {
    const made = await repo.diff('HEAD~', 'HEAD', options);
    const bytes = await made.patchBytes();
    for (const diff of [made, await repo.diffFromBuffer(bytes)]) {
      const patches = await diff.patches().toArray();
      const text = await diff.patch();
      expect(text).toContain('+th\udce9\n');
      expect(patches.join('')).toBe(text);
      expect(Buffer.concat(patches.map((patch) => patch.toBuffer()))).toEqual(bytes);
      expect(Buffer.concat(await diff.createReadStream().toArray())).toEqual(bytes);
      const all = await diff.lines().toArray();
      expect(all.map((line) => (SIGNS[line.lineOrigin] ?? '') + line.content).join('')).toBe(text);
      expect(await diff.patch({ format: 'patchHeader' })).toBe(
        patches.map((patch) => patch.header).join(''),
      );
      expect(await diff.stat()).toEqual(await made.stat());
      const target = new PassThrough();
      const written = target.toArray();
      await diff.writePatch(target);
      target.end('end');
      expect(shown(Buffer.concat(await written))).toBe(`${shown(bytes)}end`);
    }
  },
);

test('lines have the numbers and offsets of their files, and counts are git’s', async () => {
  const counts = [];
  for await (const patch of await repo.diff('HEAD~', 'HEAD', { paths: ['src', '*-newline'] })) {
    const { oldFile, newFile } = patch.delta;
    counts.push(`${patch.additions}\t${patch.deletions}\t${newFile.path}`);
    for (const line of patch.hunks.flatMap((hunk) => hunk.lines)) {
      if (!SIGNS[line.lineOrigin]) continue;
      const [file, number] = line.isDeletion
        ? [oldFile, line.oldLineno]
        : [newFile, line.newLineno];
      const whole = fixture.raw(['cat-file', 'blob', file.oid]).toString();
      expect(whole.split(/(?<=\n)/)[number - 1]).toBe(line.content);
      expect(file.size).toBe(whole.length);
      if (!line.isContext) expect(whole.startsWith(line.content, line.contentOffset)).toBe(true);
    }
  }
  expect(counts).toEqual(
    fixture.lines('diff', '--numstat', '--no-renames', 'HEAD~', 'HEAD', '--', 'src', '*-newline'),
  );
});

test('blobs and strings', async () => {
  const [from, to] = await Promise.all(
    ['HEAD~', 'HEAD'].map((at) => repo.blobAt(at, 'src/long.txt')),
  );
  const expected = `${fixture.git('diff', 'HEAD~', 'HEAD', '--', 'src/long.txt')}\n`;
  const options = { oldPath: 'src/long.txt' };
  expect(`${await from.diff(to, options)}`).toBe(expected);
  expect(`${await from.diff(to.text(), options)}`).toBe(expected);
  expect(`${await Patch.fromStrings(from.content, to.text(), options)}`).toBe(expected);
  expect((await from.diff(null)).delta.status).toBe('deleted');
  expect((await from.diff(null, { reverse: true })).stat).toEqual({ additions: 60, deletions: 0 });
  for (const same of [from.diff(from), Patch.fromStrings(), Patch.fromStrings('', '')]) {
    expect([`${await same}`, (await same).delta.status]).toEqual(['', 'unmodified']);
  }
  expect((await Patch.fromStrings('a\0', 'b\0')).delta.isBinary).toBe(true);
  await expect(from.diff(7)).rejects.toThrow(/^to must be/);
  expect(await Blob.toBuffer(repo, from, 4)).toEqual({
    content: Buffer.from('line'),
    size: from.size,
  });
});

test('hash signatures', async () => {
  const blob = await repo.blobAt('HEAD', 'same.txt');
  const signature = await blob.hashsig();
  expect(HashSignature.compare(signature, signature)).toBe(100);
  expect(await blob.similarity(signature)).toBe(100);
  expect(await blob.similarity('x')).toBe(0);
  const spaced = lines(20, {}, 's a m e');
  expect(await blob.similarity(spaced)).toBe(0);
  expect(await blob.similarity(spaced, { whitespace: 'ignore' })).toBe(100);
  expect(() => HashSignature.compare(signature, {})).toThrow(/must be a HashSignature/);
});

describe('a large diff', () => {
  const FILES = 300;
  let large;
  beforeAll(() => {
    large = Fixture.init();
    const text = `${'x'.repeat(499)}\n`.repeat(100);
    large.commit(Object.fromEntries(Array.from({ length: FILES }, (_, n) => [`f${n}`, text])));
  });

  test('is made as its stream is read', async () => {
    const diff = await (await large.open()).diff(null, 'HEAD');
    const seen = [];
    const stream = diff.createReadStream({ onProgress: (progress) => seen.push(progress) });
    await new Promise((resolve) => stream.once('readable', resolve));
    await sleep(100);
    expect(seen.at(-1).completed).toBeLessThan(FILES / 2);
    const bytes = Buffer.concat(await stream.toArray());
    expect(bytes.equals(large.raw(['show', '--format=']))).toBe(true);
    expect(seen.at(-1)).toEqual({ completed: FILES, total: FILES });
    expect(await diff.stat({ onProgress: (progress) => seen.push(progress) })).toEqual({
      files: FILES,
      additions: 100 * FILES,
      deletions: 0,
    });
    expect(seen.at(-2).completed).toBeLessThan(FILES);
  });

  test('stops on an abort, a failing target and a close', async () => {
    const opened = await large.open();
    const diff = await opened.diff(null, 'HEAD');
    const reason = new Error('enough');
    for (const method of ['patch', 'patchBytes', 'stat']) {
      const controller = new AbortController();
      const options = { signal: controller.signal, onProgress: () => controller.abort(reason) };
      await expect(diff[method](options)).rejects.toBe(reason);
    }
    const target = new Writable({ write: (_chunk, _encoding, done) => done(reason) });
    await expect(diff.writePatch(target)).rejects.toBe(reason);

    const { value: first } = await diff[Symbol.asyncIterator]().next();
    const started = diff.patch();
    await opened.close();
    expect(await started).toContain('+++ b/f99\n');
    await expect(diff.patch()).rejects.toMatchObject({ code: 'GIT_ECLOSED' });
    expect([diff.deltas[1].newFile.path, first.hunks[0].lines.length]).toEqual(['f1', 100]);
  });
});

test("one file's long patch is decoded whole, wherever its characters fall", async () => {
  const own = Fixture.init();
  const [from, to] = [own.commit(), own.commit({ long: `${'é€😀'.repeat(250_000)}\n` })];
  const patch = await (await (await own.open()).diff(from, to)).patch();
  expect(patch === `${own.git('diff', from, to)}\n`).toBe(true);
});
