// Makes the tables of docs/settings.md from binding/config/known_settings.inc. Run it after a build.
const fs = require('node:fs');
const path = require('node:path');
const { noRepository } = require('../dist/native/handle.js');

const PAGE = path.join(__dirname, '../docs/settings.md');
const START = '<!-- Made by script/settings-page.js -->\n';
const HEADINGS = { obeyed: 'Obeyed', refused: 'Refused', 'of no concern': 'Of no concern' };

const wordsOf = (text) => text.split(' ').filter(Boolean);

function knownSettings() {
  return noRepository.callSync('knownSettings').map(([verdict, names, remark, jobs, harmless]) => {
    return {
      verdict,
      remark,
      names: wordsOf(names),
      jobs: wordsOf(jobs),
      harmless: wordsOf(harmless),
    };
  });
}

function lineOf({ names, remark, harmless }) {
  const code = (words) => words.map((word) => `\`${word}\``).join(', ');
  const when = harmless.length > 0 ? ` (allowed: ${code(harmless)})` : '';
  return `| ${code(names)} | ${remark}${when} |\n`;
}

/** The page as it should be. */
function settingsPage() {
  const rows = knownSettings();
  const tables = Object.entries(HEADINGS).map(([verdict, heading]) => {
    const lines = rows.filter((row) => row.verdict === verdict).map(lineOf);
    return `\n## ${heading}\n\n<!-- prettier-ignore -->\n| Setting | Note |\n| --- | --- |\n${lines.join('')}`;
  });
  return fs.readFileSync(PAGE, 'utf8').split(START)[0] + START + tables.join('');
}

if (require.main === module) fs.writeFileSync(PAGE, settingsPage());

module.exports = { knownSettings, PAGE, settingsPage };
