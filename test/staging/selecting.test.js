const { Fixture } = require('../support/git.js');

test.each([[[]], [['.', ':!a']]])('a forced checkout of %j discards nothing', async (paths) => {
  const fixture = Fixture.init();
  fixture.commit({ a: 'a' });
  const repo = await fixture.write({ a: 'mine' }).open();
  await expect(repo.checkoutHead({ strategy: 'force', paths })).rejects.toThrow(/paths.* must be/);
  expect(fixture.read('a')).toBe('mine');
});
