const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers/http.js');

const CLIENT = require.resolve('../../examples/client.js');
const NOTES = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\neight\nnine\nten\neleven\ntwelve\n';

test('examples/client.js goes through a day with no git on PATH', async () => {
  const colleague = Fixture.init();
  colleague.commit({ notes: NOTES }, 'Start');
  const origin = Fixture.init('--bare');
  colleague.git('push', '-q', origin.dir, 'main');
  const server = await startHttp();
  const work = new Fixture(tempDir());
  const options = { cwd: work.dir, env: { ...process.env, PATH: tempDir() } };
  const client = async (...args) =>
    (await promisify(execFile)(process.execPath, [CLIENT, ...args], options)).stdout;
  const edit = (from, to) => work.write({ notes: work.read('notes').replace(from, to) });
  try {
    await client('clone', server.url(origin.dir), '.');
    await client('branch', 'topic');
    edit('one\n', 'one\nkeep this\n');
    edit('twelve\n', 'twelve\nkeep that\nnot yet\n');
    await client('lines', 'notes', 'keep');
    await client('commit', 'Keep two lines');
    expect(await client('status')).toBe('topic: 0 ahead, 0 behind\n-, modified: notes\n');

    colleague.commit({ notes: NOTES.replace('one\n', 'one\ntheirs\n') }, 'Meanwhile');
    colleague.git('push', '-q', origin.dir, 'main');
    await client('fetch');
    const stop = { code: 1, stdout: expect.stringMatching(/^conflict: notes\n/) };
    await expect(client('rebase', 'origin/main')).rejects.toMatchObject(stop);
    edit(/^[<=>]{7}.*\n/gm, '');
    await client('add', 'notes');
    expect(await client('continue')).toBe(`done at ${work.git('rev-parse', 'topic')}\n`);
    expect(await client('push')).toBe('refs/heads/topic: pushed\n');
  } finally {
    await server.close();
  }
  const pushed = `${NOTES.replace('one\n', 'one\ntheirs\nkeep this\n')}keep that`;
  expect(origin.lines('log', '--format=%s', 'topic')).toEqual([
    'Keep two lines',
    'Meanwhile',
    'Start',
  ]);
  expect(origin.git('show', 'topic:notes')).toBe(pushed);
  expect(work.read('notes')).toBe(`${pushed}\nnot yet\n`);
  expect(work.git('status', '-sb')).toBe('## topic...origin/topic\n M notes');
  for (const each of [origin, work]) each.fsck();
});
