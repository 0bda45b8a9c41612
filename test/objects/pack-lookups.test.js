// Whether an object is in a pack.
const fs = require('node:fs');
const { inProcess } = require('../runtime/support.js');
const { Fixture } = require('../support/git.js');

const PACKS = 12;

describe.each([
  ['indexes of version 2', () => 2],
  ['some indexes of version 1', (pack) => 1 + (pack % 2)],
])('with %s', (_name, versionOf) => {
  let fixture;
  beforeAll(() => {
    fixture = Fixture.init('--bare');
    fixture.git('config', 'fastimport.unpackLimit', '0');
    for (let pack = 0; pack < PACKS; pack++) {
      const blobs = Array.from({ length: 100 }, (_, at) => `blob\ndata <<.\n${pack} ${at}\n.\n`);
      const args = ['-c', `pack.indexVersion=${versionOf(pack)}`, 'fast-import', '--quiet'];
      fixture.raw(args, { input: blobs.join('') });
    }
  });

  test('short ids resolve, or are ambiguous, as in git', async () => {
    const repo = await fixture.open();
    const ids = fixture.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
    const prefixes = ['0000', 'fffff', ...ids.map((id, at) => id.slice(0, at % 3 ? 4 : 5))];
    const input = prefixes.join('\n');
    const expected = `${fixture.raw(['cat-file', '--batch-check=%(objectname)'], { input })}`;
    expect(expected).toMatch(/missing[^]*ambiguous/);
    const words = { GIT_ENOTFOUND: 'missing', GIT_EAMBIGUOUS: 'ambiguous' };
    const answers = prefixes.map((prefix) =>
      repo.revParseOid(prefix).catch(({ code }) => `${prefix} ${words[code]}`),
    );
    expect(await Promise.all(answers)).toEqual(expected.trim().split('\n'));
  });

  test('writing a packed object again makes its pack new, and no copy', async () => {
    const folder = fixture.path('objects/pack');
    const packs = fs.readdirSync(folder).filter((name) => name.endsWith('.pack'));
    for (const name of packs) fs.utimesSync(`${folder}/${name}`, 1, 1);
    const repo = await fixture.open();
    for (const content of ['0 0\n', '1 0\n']) await repo.write(content, 'blob');
    expect(packs.filter((name) => fs.statSync(`${folder}/${name}`).mtimeMs > 1000)).toHaveLength(2);
    expect(fixture.git('count-objects')).toMatch(/^0 objects/);
  });

  test('no pack holds a descriptor', async () => {
    async function script({ Repository }, dir, packs) {
      const count = () => require('node:fs').readdirSync('/dev/fd').length;
      const baseline = count();
      const repo = await Repository.open(dir);
      const oids = [];
      for (let pack = 0; pack < packs; pack++) oids.push(await repo.write(`${pack} 0\n`, 'blob'));
      const counts = [count()];
      for (const oid of oids) await repo.revParseOid(oid.slice(0, 9));
      counts.push(count());
      await repo.close();
      console.log([...counts, count()].map((now) => now - baseline).join());
    }
    expect(await inProcess(script, fixture.dir, PACKS)).toBe('0,0,0');
  });
});
