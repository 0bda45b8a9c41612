const fs = require('node:fs');
const { drawChart } = require('../../bench/chart.js');

test("the README's chart shows the figures of docs/performance.md", () => {
  expect(fs.readFileSync(`${__dirname}/../../docs/speed.svg`, 'utf8')).toBe(drawChart());
});
