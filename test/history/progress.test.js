const { linearHistory } = require('../support/histories.js');

const COMMITS = 3000;
let fixture;

beforeAll(() => {
  fixture = linearHistory(COMMITS);
});

const countWith = (options) => (repo, onProgress) =>
  repo.walk('main', { ...options, onProgress }).count();

const CALLS = {
  'a loop': [
    (repo, onProgress) => repo.walk('main', { onProgress }).toArray(),
    { commits: COMMITS },
  ],
  'a sorted count': [countWith({ sort: 'topo' }), { commits: COMMITS }],
  'a search that finds nothing': [countWith({ paths: 'none' }), { commits: COMMITS }],
  'a search of messages': [countWith({ message: 'none' }), { commits: COMMITS }],
  lastCommitsFor: [
    (repo, onProgress) => repo.lastCommitsFor('main', ['d/f', 'd/first', 'none'], { onProgress }),
    { completed: 3, total: 3 },
  ],
  blame: [
    (repo, onProgress) => repo.blame('d/f', { newestCommit: 'main', minLine: 11, onProgress }),
    { completed: 20, total: 20 },
  ],
};

describe.each(Object.entries(CALLS))('%s', (name, [call, last]) => {
  test('reports progress that only grows, up to its end', async () => {
    const states = [];
    await call(await fixture.open(), (state) => states.push(state));
    const steps = states.map((state) => state.commits ?? state.completed);
    expect(steps).toEqual(steps.toSorted((a, b) => a - b));
    expect(steps[0]).toBeLessThan(steps.at(-1));
    expect(states.at(-1)).toEqual(last);
  });

  test('fails with what onProgress throws', async () => {
    const failure = new Error('enough');
    const onProgress = () => {
      throw failure;
    };
    await expect(call(await fixture.open(), onProgress)).rejects.toBe(failure);
  });
});
