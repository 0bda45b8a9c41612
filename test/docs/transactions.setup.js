// The page is about bare repositories, and needs a conflict, a submodule and a patch.
module.exports = (fixture) => {
  fixture.git('switch', '-q', '-c', 'clash', 'v1.0');
  fixture.commit({ 'src/index.js': 'one\nzwei\nthree\n' }, 'Translate the second line');
  fixture.git('switch', '-q', 'main');
  fixture.git('update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},vendor/lib`);
  fixture.git('commit', '-q', '-m', 'Add a submodule');
  fixture.write({ 'topic.mbox': fixture.raw(['format-patch', '--stdout', 'main..topic']) });
  fixture.git('config', 'core.bare', 'true');
};
