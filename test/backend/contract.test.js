const { backendContract } = require('craggy/backend');
const { MemoryBackend } = require('./memory.js');

const passes = ({ run }) => expect(run()).resolves.toBeUndefined();

describe('on disk', () => test.each(backendContract(null))('$name', passes));

describe('in memory', () => test.each(backendContract(() => new MemoryBackend()))('$name', passes));

test('a backend that swaps without comparing fails the contract', async () => {
  class Careless extends MemoryBackend {
    write({ refs, ...rest }) {
      const blind = refs.map((ref) => ({ ...ref, from: this.refs.get(ref.name) ?? null }));
      return super.write({ ...rest, refs: blind });
    }
  }
  const { run } = backendContract(() => new Careless()).find(({ name }) => /^write ref/.test(name));
  await expect(run()).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
});
