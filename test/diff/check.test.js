const { Fixture } = require('../support/git.js');

const PROBLEMS = {
  'trailing whitespace': 'blank-at-eol',
  'new blank line at EOF': 'blank-at-eof',
  'space before tab in indent': 'space-before-tab',
  'indent with spaces': 'indent-with-non-tab',
  'tab in indent': 'tab-in-indent',
  'no newline at the end of file': 'incomplete-line',
  'leftover conflict marker': 'conflict-marker',
};

function byGit(fixture, ...args) {
  const text = fixture.attempt(['diff', '--check', '--no-renames', ...args]).stdout.toString();
  return [...text.matchAll(/^([\w.]+):(\d+): (.*?)\.?$/gm)].flatMap(([, path, line, problems]) =>
    problems
      .split(', ')
      .map((problem) => ({ path, lineNumber: Number(line), problem: PROBLEMS[problem] })),
  );
}

test.each([
  '',
  'cr-at-eol,tab-in-indent,-blank-at-eof',
  'indent-with-non-tab,tabwidth=4,incomplete-line,-blank-at-eol',
])('finds what git diff --check does, with core.whitespace=%s', async (rules) => {
  const fixture = Fixture.init();
  fixture.git('config', 'core.whitespace', rules);
  const faults =
    'a \n \tb\n\t \tc\t\n\td\n     e\n         \nf\r\n<<<<<<< x\n=======\n========\n>>>>>>>\n<<<\nend';
  const old = `old \n${'line\n'.repeat(9)}${'\n'.repeat(6)}`;
  fixture.commit({
    '.gitattributes': 'off -whitespace\non whitespace conflict-marker-size=3\n',
    old,
    kept: old,
    gone: faults,
  });
  const files = {
    plain: faults,
    off: faults,
    on: faults,
    binary: `\0${faults}`,
    blank: '\n\n',
    gone: null,
  };
  fixture.commit({ ...files, old: `${old}\n`, kept: `new\n${old}` });
  const repo = await fixture.open();
  const errors = await (await repo.diff('HEAD~', 'HEAD')).check().toArray();
  expect(errors).toEqual(byGit(fixture, 'HEAD~', 'HEAD'));
  expect(errors.length).toBeGreaterThan(10);
  fixture.write({ kept: ` \tx\n${old}` });
  expect(await (await repo.diffWorkdir()).check().toArray()).toEqual(byGit(fixture));
});
