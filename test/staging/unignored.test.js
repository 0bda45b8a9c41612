const { Fixture } = require('../support/git.js');

test('a checkout keeps an untracked file that a deeper rule brings back', async () => {
  const fixture = Fixture.init();
  fixture.commit({ '.gitignore': '*.log\n', 'sub/.gitignore': '!n.log\n' });
  const next = fixture.commit({ 'sub/n.log': 'theirs' });
  fixture.git('reset', '-q', '--hard', 'HEAD~');
  const repo = await fixture.write({ 'sub/n.log': 'mine' }).open();
  await expect(repo.checkout(next)).rejects.toMatchObject({ paths: ['sub/n.log'] });
  expect(fixture.read('sub/n.log')).toBe('mine');
});
