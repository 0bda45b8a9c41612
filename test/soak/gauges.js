// What a process holds, by Linux's /proc, and whether a series of such readings levels off.
const fs = require('node:fs');

/** Memory is in MB. It leaves out mapped files, which the system can drop, and counts them apart. */
function readGauges() {
  const status = fs.readFileSync('/proc/self/status', 'latin1');
  const field = (name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(status)[1]);
  const maps = fs.readFileSync('/proc/self/maps', 'latin1');
  return {
    memory: Math.round((field('RssAnon') + field('VmSwap')) / 1024),
    descriptors: fs.readdirSync('/proc/self/fd').length,
    threads: field('Threads'),
    mappings: maps.split(process.env.CRAGGY_TEST_ROOT).length - 1,
  };
}

/** How far each may rise from a run's second quarter to its last. The first is for warming up. */
const SLACK = { memory: 8, descriptors: 8, threads: 8, mappings: 8 };
const SHARE_OF_NOISE = 0.1;

function medianOfQuarter(values, quarter) {
  const size = values.length / 4;
  const sorted = values.slice((quarter - 1) * size, quarter * size).sort((a, b) => a - b);
  return sorted[sorted.length >> 1];
}

/** For each gauge, its level early and late in the run, its peak, and what is wrong, if anything. */
function judge({ before, readings, after }) {
  return Object.entries(SLACK).map(([gauge, slack]) => {
    const values = readings.map((reading) => reading[gauge]);
    const [early, late] = [2, 4].map((quarter) => medianOfQuarter(values, quarter));
    const problems = [];
    if (!(late <= early + Math.max(slack, early * SHARE_OF_NOISE))) problems.push('keeps growing');
    // Neither V8 nor malloc gives all memory back to the system.
    if (gauge !== 'memory' && after[gauge] > before[gauge]) problems.push('is not given back');
    const peak = Math.max(...values);
    return { gauge, before: before[gauge], early, late, peak, after: after[gauge], problems };
  });
}

module.exports = { judge, readGauges };
