// Draws docs/speed.svg from the first table of docs/performance.md: `node bench/chart.js`.
const fs = require('node:fs');
const path = require('node:path');

const DOCS = path.join(__dirname, '../docs');
const [WIDTH, LEFT, TOP, ROW] = [720, 300, 52, 20];
/** The pixels that stand for git's time. */
const GIT = 280;

function ratiosIn(page) {
  const [table] = /^\|.*(\n\|.*)*/m.exec(page);
  const [head, , ...rows] = table
    .split('\n')
    .map((line) => line.split('|').map((cell) => cell.trim().replaceAll('`', '')));
  return rows
    .map((cells) => ({ name: cells[1], ratio: Number(cells[head.indexOf('Ratio')]) }))
    .sort((a, b) => a.ratio - b.ratio);
}

function bar({ name, ratio }, at) {
  const [y, width] = [TOP + at * ROW, Math.round(ratio * GIT)];
  const colour = ratio > 1 ? '#c2410c' : '#0f766e';
  return [
    `<text x="${LEFT - 8}" y="${y + 12}" text-anchor="end">${name}</text>`,
    `<rect x="${LEFT}" y="${y + 1}" width="${width}" height="14" fill="${colour}"/>`,
    `<text x="${LEFT + width + 5}" y="${y + 12}">${ratio.toFixed(2)}</text>`,
  ].join('');
}

function drawChart() {
  const rows = ratiosIn(fs.readFileSync(path.join(DOCS, 'performance.md'), 'utf8'));
  const height = TOP + rows.length * ROW + 12;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="12" fill="#1f2937">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="${WIDTH / 2}" y="22" text-anchor="middle" font-size="14" font-weight="bold">craggy's time as a share of git's (shorter is faster)</text>`,
    `<path d="M${LEFT + GIT} ${TOP - 4}V${height - 10}" stroke="#9ca3af" stroke-dasharray="4 3"/>`,
    `<text x="${LEFT + GIT}" y="${TOP - 9}" text-anchor="middle">git</text>`,
    ...rows.map(bar),
    '</svg>\n',
  ].join('\n');
}

if (require.main === module) fs.writeFileSync(path.join(DOCS, 'speed.svg'), drawChart());
module.exports = { drawChart };
