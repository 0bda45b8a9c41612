/* global gc */
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { Blob, Tree } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');
const { endlessFile, inProcess } = require('./support.js');

let base, head;
beforeAll(() => {
  base = Fixture.init();
  head = base.commit({ f: 'one\n', large: randomBytes(2 << 20) });
});

const closed = gitError('GIT_ECLOSED');

describe('close', () => {
  test('waits for 1,000 calls in flight, and refuses later ones', async () => {
    const fixture = base.twin();
    const repo = await fixture.open();
    const kinds = [
      () => repo.lookup(head),
      () => repo.lastCommit(),
      () => repo.lookupMany(Array(20).fill(head)),
      (index) => repo.tags.create(`t${index}`, head),
    ];
    let done = 0;
    for (let index = 0; index < 1000; index++) void kinds[index % 4](index).then(() => done++);
    const closing = repo.close();
    await expect(repo.lookup(head)).rejects.toMatchObject(closed);
    await Promise.all([closing, repo.close()]);
    expect(done).toBe(1000);
    expect(fixture.lines('tag')).toHaveLength(250);
    expect(() => repo.headSync()).toThrow(expect.objectContaining(closed));
  });

  test('leaves values readable', async () => {
    const repo = await base.open();
    const commit = await repo.lastCommit();
    const [tree, blob] = await Promise.all([commit.tree(), repo.blobAt(head, 'f')]);
    await repo[Symbol.asyncDispose]();
    expect([commit.summary, tree.count, blob.text()]).toEqual(['Change f, large', 2, 'one\n']);
    await expect(commit.tree()).rejects.toMatchObject(closed);
    await expect(new Tree.Builder(repo, tree).write()).rejects.toMatchObject(closed);
  });

  test('ends a stream that is half read', async () => {
    const repo = await base.open();
    const stream = Blob.createReadStream(repo, 'HEAD:large');
    const read = async () => {
      for await (const chunk of stream) if (chunk.length > 0) await repo.close();
    };
    await expect(read()).rejects.toMatchObject(closed);
  });

  test('on the calling thread lets a call in flight finish', async () => {
    const repo = await base.open();
    const read = repo.lookup(head);
    repo.closeSync();
    await expect(repo.head()).rejects.toMatchObject(closed);
    expect((await read).oid).toBe(head);
  });
});

describe('descriptors and mappings', () => {
  let fixture;
  beforeAll(() => {
    fixture = Fixture.init();
    const commits = Array.from({ length: 30 }, (_, index) => {
      const committer = `committer A <a@example.com> ${index + 1} +0000`;
      return `commit refs/heads/main\n${committer}\ndata 0\ncheckpoint\n`;
    });
    const importing = (indexVersion, some) => {
      const settings = [
        '-c',
        'fastimport.unpackLimit=0',
        '-c',
        `pack.indexVersion=${indexVersion}`,
      ];
      fixture.raw([...settings, 'fast-import', '--quiet'], { input: some.join('') });
    };
    // libgit2 reads the packs with an old index, and keeps them open. Our reader maps the others.
    importing(1, commits.slice(0, 15));
    importing(2, ['reset refs/heads/main\nfrom refs/heads/main^0\n', ...commits.slice(15)]);
    expect(fixture.git('count-objects', '-v')).toContain('packs: 30');
  });

  test.each(['close', 'closeSync', 'garbage'])(
    'of 30 packs are back to the baseline after %s',
    async (ending) => {
      async function script({ Repository }, dir, ending) {
        const fs = require('node:fs');
        // ThreadSanitizer opens the programs, on any thread, to match a report with its suppressions.
        const isProgram = (descriptor) => {
          try {
            return /[/.]node$|\.so\b|\.debug$/.test(fs.readlinkSync(`/dev/fd/${descriptor}`));
          } catch {
            return true; // It has been closed since.
          }
        };
        const count = () =>
          fs.readdirSync('/dev/fd').filter((fd) => process.platform !== 'linux' || !isProgram(fd))
            .length;
        const isMapped = () =>
          process.platform === 'linux' && fs.readFileSync('/proc/self/maps', 'utf8').includes(dir);
        const baseline = count();
        const whileOpen = await (async () => {
          const repo = await Repository.open(dir);
          await Promise.all(Array.from({ length: 16 }, () => repo.revParse('HEAD~29')));
          await repo.tags.create(ending, 'HEAD~29');
          const opened = count() - baseline;
          await repo[ending]?.();
          return opened;
        })();
        while (ending === 'garbage' && (count() > baseline || isMapped())) {
          gc();
          await require('node:timers/promises').setTimeout(5);
        }
        console.log(`${whileOpen} ${count() - baseline} ${isMapped()}`);
      }
      expect(await inProcess(script, fixture.dir, ending)).toBe('0 0 false');
    },
  );
});

describe('a process', () => {
  test('ends by itself with a repository open, once its calls have ended', async () => {
    async function script({ Blob, Repository }, dir) {
      globalThis.repo = await Repository.open(dir);
      globalThis.stream = Blob.createReadStream(globalThis.repo, 'HEAD:large');
      await require('node:events').once(globalThis.stream, 'readable');
      console.log(await globalThis.repo.revParseOid('HEAD'));
    }
    expect(await inProcess(script, base.dir)).toBe(head);
  });

  test('survives garbage collection in the middle of calls', async () => {
    async function script({ Blob, Repository }, dir) {
      const collector = setInterval(gc, 1);
      const sizes = [];
      for (let round = 0; round < 10; round++) {
        const calls = [
          Repository.openSync(dir).blobAt('HEAD', 'large'),
          Blob.createReadStream(Repository.openSync(dir), 'HEAD:large').toArray(),
          Repository.openSync(dir).tags.create(`t${round}`, 'HEAD'),
        ];
        // A stream that is begun and forgotten.
        Blob.createReadStream(Repository.openSync(dir), 'HEAD:large').read();
        gc();
        const [blob, chunks] = await Promise.all(calls);
        sizes.push(blob.content.equals(Buffer.concat(chunks)) && blob.size);
      }
      clearInterval(collector);
      console.log([...new Set(sizes)].join());
    }
    const fixture = base.twin();
    expect(await inProcess(script, fixture.dir)).toBe(`${2 << 20}`);
    expect(fixture.lines('tag')).toHaveLength(10);
  });

  test('that exits in the middle of writes leaves no lock', async () => {
    async function script({ Repository }, dir, endless) {
      void Repository.hashFile(endless, 'blob');
      const writes = Array.from({ length: 12 }, (_, index) => {
        const repo = Repository.openSync(dir);
        return Array.from({ length: 50 }, (_, step) =>
          repo.tags.create(`${index}-${step}`, 'HEAD'),
        );
      });
      await writes[0][0];
      process.exit(0);
    }
    for (let round = 0; round < 3; round++) {
      const fixture = base.twin();
      await inProcess(script, fixture.dir, endlessFile());
      const files = fs.readdirSync(fixture.path('.git/refs/tags'));
      expect(files.filter((name) => name.endsWith('.lock'))).toEqual([]);
      fixture.fsck();
    }
  });
});
