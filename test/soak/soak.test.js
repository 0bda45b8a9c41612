// The soak takes too long for every change. This keeps its scenarios running and its judge honest.
const { judge } = require('./gauges.js');
const { runScenario } = require('./run.js');

// Most of their time is spent waiting for idle threads to end.
test.concurrent.each([
  ['cycles', 36],
  ['fleet', 2],
  ['garbage', 36],
  ['many', 3],
  ['mixed', 1],
  ['workers', 2],
])('a little of %s gives right answers, and all that it took back', async (name, size) => {
  const { before, after } = await runScenario(name, size);
  for (const gauge of ['descriptors', 'threads', 'mappings']) {
    expect([gauge, after[gauge] - before[gauge]]).toEqual([gauge, 0]);
  }
});

describe('the judge', () => {
  const atRest = { memory: 20, descriptors: 20, threads: 11, mappings: 0 };
  function problems(gauge, valueAt, after = atRest) {
    const readings = Array.from({ length: 40 }, (_, at) => ({ ...atRest, [gauge]: valueAt(at) }));
    const rows = judge({ before: atRest, readings, after });
    return rows.flatMap((row) => row.problems.map((problem) => `${row.gauge} ${problem}`));
  }

  test.each(Object.keys(atRest))('tells a leak of %s from a warm-up and a sawtooth', (gauge) => {
    expect(problems(gauge, (at) => 20 + at)).toEqual([`${gauge} keeps growing`]);
    expect(problems(gauge, (at) => 10 * Math.min(at, 9))).toEqual([]);
    expect(problems(gauge, (at) => 20 + 30 * (at % 5))).toEqual([]);
  });

  test('notices one descriptor that is kept', () => {
    const after = { ...atRest, descriptors: 21 };
    expect(problems('memory', () => 20, after)).toEqual(['descriptors is not given back']);
  });
});
