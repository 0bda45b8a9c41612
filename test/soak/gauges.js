// What a process holds, by Linux's /proc, and whether a series of such readings levels off.
const fs = require('node:fs');
const v8 = require('node:v8');

function statusField(name) {
  const status = fs.readFileSync('/proc/self/status', 'latin1');
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(status)[1]);
}

/**
 * In MB. It leaves out mapped files, which the system can drop, and V8's spare room and young
 * generation, which a busy process widens in steps for minutes without holding anything more.
 */
function heldMemory() {
  let bytes = 1024 * (statusField('RssAnon') + statusField('VmSwap'));
  for (const space of v8.getHeapSpaceStatistics()) {
    bytes -=
      space.physical_space_size - (/^new_/.test(space.space_name) ? 0 : space.space_used_size);
  }
  return Math.round(bytes / 2 ** 20);
}

/** `collect` runs last, so that it cannot hide a descriptor that `close` should have freed. */
function readGauges(collect) {
  const maps = fs.readFileSync('/proc/self/maps', 'latin1');
  const counts = {
    descriptors: fs.readdirSync('/proc/self/fd').length,
    threads: statusField('Threads'),
    mappings: maps.split(process.env.CRAGGY_TEST_ROOT).length - 1,
  };
  collect?.();
  return { memory: heldMemory(), ...counts };
}

/** How far each may rise from a run's second quarter to its last. The first is for warming up. */
const SLACK = { memory: 8, descriptors: 8, threads: 8, mappings: 8 };
const SHARE_OF_NOISE = 0.1;

function sortedQuarter(values, quarter) {
  const size = values.length / 4;
  return values.slice((quarter - 1) * size, quarter * size).sort((a, b) => a - b);
}

/** For each gauge, its level early and late in the run, its peak, and what is wrong, if anything. */
function judge({ before, readings, after }) {
  return Object.entries(SLACK).map(([gauge, slack]) => {
    const values = readings.map((reading) => reading[gauge]);
    const quarters = [2, 4].map((quarter) => sortedQuarter(values, quarter));
    const [early, late] = quarters.map((sorted) => sorted[sorted.length >> 1]);
    // What waits for the collector rises and falls, so one median may well be above another.
    const most = quarters[0].at(-1) + Math.max(slack, early * SHARE_OF_NOISE);
    const problems = [];
    if (!(late <= most)) problems.push('keeps growing');
    // Neither V8 nor malloc gives all memory back to the system.
    if (gauge !== 'memory' && after[gauge] > before[gauge]) problems.push('is not given back');
    const peak = Math.max(...values);
    return { gauge, before: before[gauge], early, late, peak, after: after[gauge], problems };
  });
}

module.exports = { judge, readGauges };
